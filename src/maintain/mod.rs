//! Views kept up to date.

mod antijoin;
mod budget;
mod build;
mod delta;
mod feed;
mod maintainer;
mod memory;
mod operator;
mod progress;
mod trie;
mod trigger;
mod undo_log;
mod writer;

pub use antijoin::search;
pub use build::{Build, Precomputed, TermBuild};
pub use feed::{Feed, FeedWalk};
pub use maintainer::Maintainer;
pub use progress::BuildObserver;
pub use undo_log::UndoLog;
