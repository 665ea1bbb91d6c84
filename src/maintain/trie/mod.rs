//! The operators that share work among the elements next to the same hubs, by putting their keys in a trie.

mod distinct;
mod path_tree;
mod splitter;
mod tables;
mod update;

pub use distinct::DistinctCount;
pub use update::TrieOperator;
