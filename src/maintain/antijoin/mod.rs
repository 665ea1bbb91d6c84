//! Anti-joins: blocked views and skip pointers.

mod inputs;
pub mod search;
#[cfg(test)]
mod tests;

pub use super::trigger::{Listener, Otherwise, Scale};
pub use inputs::{Blocked, Covers, Edit};
pub use search::SearchContext;
