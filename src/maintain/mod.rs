//! Builds views and keeps them up to date. It knows no relation, query or key: only views, their tables and rows.
//!
//! The [`Maintainer`] is the entry point. A write to a row (`writer`) queues work for the views that read its table,
//! and the queue is emptied from the lowest view upward. There are two kinds of derived view:
//!
//! - A sum of joins is filled by `build`, and follows writes by the delta rules of `delta`.
//! - Any other view is an [`Operator`](operator::Operator), which follows writes by its triggers: the heavy-blocker
//!   counts, skip pointers and blocked views of `antijoin`, and the tries and distinct counts of `trie`.
//!
//! Each write enters the [`UndoLog`], which serves a rollback and the change feed (`feed`). Work ends early at the
//! limit on `memory`, or when a commit is over its `budget` and a rebuild is cheaper.

mod antijoin;
mod budget;
mod build;
mod delta;
mod feed;
mod maintainer;
mod memory;
mod operator;
mod progress;
mod replay;
#[cfg(test)]
mod tests;
mod trie;
mod trigger;
mod undo_log;
mod view_node;
mod writer;

pub use antijoin::search;
pub use build::{Build, Precomputed, TermBuild};
pub use feed::{Feed, FeedWalk};
pub use maintainer::Maintainer;
pub use memory::{ReservedBytes, exceeded, scratch_limit};
pub use progress::BuildObserver;
pub use undo_log::UndoLog;
