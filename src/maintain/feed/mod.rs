//! The change feed.

mod changes;
mod factors;
mod single_view;
mod static_planner;
mod versioned;
mod walk;

pub use changes::{Feed, FeedWalk};
