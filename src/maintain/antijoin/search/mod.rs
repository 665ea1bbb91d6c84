//! The search for blockers.

mod blockers;
mod branch;
mod masks;

pub use blockers::{BlockerIndex, InverseLookup};
pub use branch::{BlockerSearch, SearchContext};
