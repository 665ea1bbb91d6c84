//! The plan that finds the answers which a commit gained and lost.

mod product;
mod split;

pub use product::{Factor, FeedKind, FeedPlan, Product, changing_atoms};
