//! The addresses of workers, and the messages between their shards.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::batch::UpdateBatch;
use crate::store::Weight;
use crate::stream::Datum;

/// The index of a worker in timely.
pub type WorkerId = usize;

/// The worker that computes the counts, answers the queries that are not sharded, and holds the facts with no owner.
pub const COORDINATOR: WorkerId = 0;

/// A record with the worker that is to receive it.
pub type Addressed<T> = (WorkerId, T);

/// The messages from one shard to another in one round, in order.
#[derive(Clone, Serialize, Deserialize)]
pub struct MessageBundle {
    pub from: WorkerId,
    pub messages: Vec<ShardMessage>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum ShardMessage {
    /// Asks the owner of an element for the facts that have it as a key, and for all later updates to them.
    Subscribe(Datum),
    Unsubscribe(Datum),
    /// The facts for new subscriptions, as the sender has them before the updates that it has yet to apply.
    Snapshot(UpdateBatch),
    Updates(UpdateBatch),
    /// Asks to be kept supplied with this many of the receiver's own entries of a global list.
    RequestWitnesses {
        list: usize,
        wanted: usize,
    },
    /// Replaces the entries of a global list that the sender has supplied.
    Witnesses {
        list: usize,
        entries: Vec<Datum>,
    },
    /// The sender's share of the size that decides a flag.
    FlagShare {
        flag: usize,
        share: WireWeight,
    },
}

/// The messages that have not been sent yet, by receiver.
pub struct Outbox(Vec<Vec<ShardMessage>>);

impl Outbox {
    pub fn new(workers: usize) -> Self {
        Outbox(vec![Vec::new(); workers])
    }

    pub fn push(&mut self, to: WorkerId, message: ShardMessage) {
        self.0[to].push(message);
    }

    /// Queues `batches[worker]` for each worker, unless it is empty.
    pub fn push_batches(&mut self, batches: Vec<UpdateBatch>, message: fn(UpdateBatch) -> ShardMessage) {
        let filled = self.0.iter_mut().zip(batches).filter(|(_, batch)| !batch.is_empty());
        filled.for_each(|(messages, batch)| messages.push(message(batch)));
    }

    pub fn take(&mut self, from: WorkerId) -> Vec<Addressed<MessageBundle>> {
        let waiting = self.0.iter_mut().enumerate().filter(|(_, messages)| !messages.is_empty());
        waiting.map(|(to, messages)| (to, MessageBundle { from, messages: std::mem::take(messages) })).collect()
    }
}

/// A [`Weight`] that can be serialized.
#[derive(Clone, Serialize, Deserialize)]
pub enum WireWeight {
    Small(i64),
    Big(Vec<u8>),
}

impl From<Weight> for WireWeight {
    fn from(weight: Weight) -> Self {
        weight.small().map_or_else(|| Self::Big(weight.big().to_signed_bytes_le()), Self::Small)
    }
}

impl From<WireWeight> for Weight {
    fn from(weight: WireWeight) -> Self {
        match weight {
            WireWeight::Small(number) => Weight::Small(number),
            WireWeight::Big(bytes) => Weight::Big(Box::new(BigInt::from_signed_bytes_le(&bytes))),
        }
    }
}
