//! Anti-joins: blocked views and skip pointers.

mod covers;
mod listener;
pub mod search;

pub use covers::{Blocked, Covers, Edit};
pub use listener::{Listener, Otherwise, Scale};
pub use search::SearchContext;
