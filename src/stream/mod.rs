//! Streams of changes: facts in, answers out.
//!
//! The types here own their values, so they can be queued, sent to other threads and serialized.

mod answer;
mod batch;
mod datum;
#[cfg(feature = "formats")]
mod debezium;
mod fact;
mod follow;
#[cfg(feature = "formats")]
mod jsonl;
mod removals;
mod topic;
#[cfg(feature = "formats")]
pub(crate) mod watch;
mod window;

#[cfg(feature = "cluster")]
pub use crate::cluster::{FactChanges, Gauge, Notice, Partition, Sharded, Sharding};
#[cfg(all(feature = "cluster", feature = "formats"))]
pub use crate::cluster::{Membership, Workers};
pub use answer::AnswerChange;
pub use batch::Batch;
pub use datum::Datum;
#[cfg(feature = "formats")]
pub use debezium::Debezium;
pub use fact::{Fact, Update};
pub use follow::{Follow, follow};
#[cfg(feature = "formats")]
pub use jsonl::JsonLines;
#[cfg(feature = "formats")]
pub use watch::{Emit, Event, EventSink, Input, SessionWindows, Watch};
pub use window::{Window, Windows};
