//! Tries over hubs.

mod path_tree;
mod splitter;
mod update;

pub use path_tree::{PathTree, ROOT, Visit};
pub use update::{TrieInputs, TrieKeeper, TrieViews};
