//! Updates that happen together or not at all.

mod commit;
mod elements;
mod facts;
mod graph;
mod keys;
mod schema;

pub use commit::{Commit, Transaction};
