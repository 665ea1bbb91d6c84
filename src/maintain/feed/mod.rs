//! The change feed: the answers that the last commit gained and lost, found from its undo log as they are read.
//!
//! A feed plan is a disjoint union of products. Each becomes one or more nested loops, which one walk runs for both
//! engines. Only the sources of the loops' rows differ: `factors` has the dynamic engine's, and `static_planner`
//! chooses the static engine's.

mod changes;
mod clusters;
mod factors;
mod single_view;
mod static_planner;
mod versioned;
mod walk;

pub use changes::{Feed, FeedWalk};
