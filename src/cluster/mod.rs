//! Queries over timely and differential dataflow, sharded by locality.
//!
//! ```text
//! input ─ router ─> shard ⇄ shard ─> totals ─> counts or changes
//! ```
//!
//! The router sends a change to the owners of its elements. Each shard is a database that also borrows the facts near
//! its own, and keeps the plans of `plan::shards`. The totals apply the polynomials to the summed sizes.

mod dataflow;
mod messages;
mod operators;
#[doc(hidden)]
pub mod pool;
mod routing;
mod setup;
mod shard;
pub mod watch;

pub use operators::input::FactChanges;
pub use operators::sharding::{Gauge, Notice, Sharded, Sharding};
pub use routing::partition::Partition;
