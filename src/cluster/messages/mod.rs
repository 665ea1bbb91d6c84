//! What workers send to one another: batches of updates, messages between shards, and reports to the aggregator.

mod batch;
mod reports;
mod wire;

pub use batch::{CommitIndex, InputBatch, UpdateBatch, UpdateHeader, UpdateKind, UpdateRef};
pub use reports::{PartialResults, SizeDelta, WorkerReport};
pub use wire::{Addressed, COORDINATOR, MessageBundle, Outbox, ShardMessage, WorkerId};
