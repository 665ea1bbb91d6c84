//! Queries over timely and differential dataflow, sharded by locality.
//!
//! ```text
//! input ─ router ─> shard ⇄ shard ─> aggregator ─> counts or changes
//! ```
//!
//! Every element has one *owner* among the workers, and the router sends an update to the owners of its elements. Each
//! worker's *shard* is a database that also copies the facts near its own elements, its *halo*, and maintains the plans
//! of `plan::shards`. Worker 0, the *coordinator*, adds up the sizes of the shards' views and computes the counts.
//!
//! The parts, from the bottom: `setup` makes a shard of a database, `messages` is what workers send, `routing` says to
//! whom, `shard` is one worker's data and protocol, and `dataflow` runs that under timely. `operators` offers the
//! dataflow to a user's own workers, while `pool` starts workers for it, which `watch` feeds from a stream.

mod dataflow;
mod messages;
mod operators;
#[cfg(feature = "formats")]
mod pool;
mod routing;
mod setup;
mod shard;
#[cfg(feature = "formats")]
mod watch;

pub use dataflow::{Gauge, Notice};
pub use operators::{FactChanges, Sharded, Sharding};
#[cfg(feature = "formats")]
pub use pool::Membership;
pub use routing::Partition;
#[cfg(feature = "formats")]
pub use watch::Workers;
