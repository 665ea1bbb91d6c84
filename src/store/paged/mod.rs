//! Sparse arrays and sets over slots, in pages that are copied when they are written while a clone shares them.

mod bitset;
mod counts;
mod directory;
mod pages;

pub use bitset::BitSet;
pub use counts::Counts;
pub use directory::PageDirectory;
pub use pages::{Array, Pages};
