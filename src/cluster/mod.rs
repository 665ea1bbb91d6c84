//! Queries over timely and differential dataflow, sharded by locality.
//!
//! ```text
//! input ─ router ─> shard ⇄ shard ─> totals ─> counts or changes
//! ```
//!
//! The router sends a change to the owners of its elements. Each shard is a database that also borrows the facts near
//! its own, and keeps the plans of `plan::shards`. The totals apply the polynomials to the summed sizes.

mod batch;
mod dataflow;
mod flags;
mod followers;
mod halo;
mod holdings;
mod input;
mod layout;
mod network;
mod node;
mod partition;
#[doc(hidden)]
pub mod pool;
mod router;
mod setup;
mod shard;
mod sharding;
mod totals;
pub mod watch;
mod wire;
mod witnesses;

pub use input::FactChanges;
pub use partition::Partition;
pub use sharding::{Gauge, Notice, Sharded, Sharding};
