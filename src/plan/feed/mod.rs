//! The plan of the change feed.

mod split;

pub use split::{Factor, FeedKind, FeedPlan, Product, changing_atoms};
