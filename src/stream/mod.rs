//! Streams of changes: facts in, answers out.
//!
//! The types here own their values, so they can be queued, sent to other threads and serialized.

mod answer;
mod batch;
#[cfg(feature = "cli")]
mod command;
mod datum;
#[cfg(feature = "formats")]
mod debezium;
mod fact;
mod follow;
mod topic;
mod window;

pub use answer::AnswerChange;
pub use batch::Batch;
// The command runs its workers with this. It is no part of the library's interface.
#[cfg(feature = "cluster")]
#[doc(hidden)]
pub use crate::cluster::pool;
#[cfg(feature = "cluster")]
pub use crate::cluster::{FactChanges, Gauge, Notice, Partition, Sharded, Sharding};
pub use datum::Datum;
#[cfg(feature = "formats")]
pub use debezium::Debezium;
pub use fact::{Fact, Update};
pub use follow::{Follow, follow};
pub use window::{Window, Windows};
