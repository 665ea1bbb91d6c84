//! The change feed.

mod changes;
mod flips;
mod past;
mod probe_walk;
mod probes;
mod product_walk;

pub use changes::{Feed, FeedWalk};
