//! What the static engine learns from the data: the order of the hubs, whether a query needs it, and how sparse the data is.
//!
//! Its rules for plans are in `plan::hubs`, and the views that they make are built and kept like any others.

mod cost;
mod graph;
mod order;
mod reach;

pub use cost::strain;
pub use graph::Graph;
pub use order::Hubs;
pub use reach::{Reach, weak_reach};
