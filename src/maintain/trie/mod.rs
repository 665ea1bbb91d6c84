//! Tries over hubs.

mod distinct;
mod path_tree;
mod splitter;
mod update;

pub use distinct::Distinct;
pub use update::{TrieInputs, TrieKeeper, TrieViews};
