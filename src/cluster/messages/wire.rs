//! What workers send to one another.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use crate::cluster::messages::batch::{Batch, Beat};
use crate::cluster::routing::placement::Peer;
use crate::store::Weight;
use crate::stream::Datum;

/// A record with its address.
#[derive(Clone, Serialize, Deserialize)]
pub struct Letter<T> {
    pub to: Peer,
    pub body: T,
}

/// Changes from the input.
#[derive(Clone, Serialize, Deserialize)]
pub enum Parcel {
    Shard(Batch),
    /// For the index that answers what cannot be sharded.
    Whole(Batch),
}

/// What one shard tells another in one round, in order.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mail {
    pub from: Peer,
    pub messages: Vec<Message>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Message {
    /// Send the facts about this element of yours, and from now on their changes.
    Follow(Datum),
    Release(Datum),
    /// The facts about newly followed elements, as the sender has them before the changes that are yet to be applied.
    Facts(Batch),
    Changes(Batch),
    /// Keep me supplied with this many of your entries of a global list.
    Want {
        list: usize,
        entries: usize,
    },
    Offer {
        list: usize,
        entries: Vec<Datum>,
    },
    /// The sender's share of the size behind a flag, as far as it can matter.
    Share {
        flag: usize,
        weight: Amount,
    },
}

/// The messages that have not been sent yet, for each worker.
pub struct Outbox(Vec<Vec<Message>>);

impl Outbox {
    pub fn new(peers: usize) -> Self {
        Outbox(vec![Vec::new(); peers])
    }

    pub fn push(&mut self, to: Peer, message: Message) {
        self.0[to].push(message);
    }

    pub fn take(&mut self, from: Peer) -> Vec<Letter<Mail>> {
        let waiting = self.0.iter_mut().enumerate().filter(|(_, messages)| !messages.is_empty());
        waiting.map(|(to, messages)| Letter { to, body: Mail { from, messages: std::mem::take(messages) } }).collect()
    }
}

/// What a timestamp did in one worker.
#[derive(Clone, Serialize, Deserialize)]
pub enum Report {
    Sizes(Vec<Growth>),
    Answers(Vec<Answer>),
    Failed(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Growth {
    pub beat: Beat,
    /// The sizes of the shards come first, and then the count of each query.
    pub size: usize,
    pub by: Amount,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Answer {
    pub beat: Beat,
    pub query: usize,
    pub row: Box<[Datum]>,
    pub is_gained: bool,
}

/// A [`Weight`] in transit.
#[derive(Clone, Serialize, Deserialize)]
pub enum Amount {
    Small(i64),
    Big(Vec<u8>),
}

impl From<Weight> for Amount {
    fn from(weight: Weight) -> Self {
        weight.small().map_or_else(|| Amount::Big(weight.big().to_signed_bytes_le()), Amount::Small)
    }
}

impl From<Amount> for Weight {
    fn from(amount: Amount) -> Self {
        match amount {
            Amount::Small(number) => Weight::Small(number),
            Amount::Big(bytes) => Weight::Big(Box::new(BigInt::from_signed_bytes_le(&bytes))),
        }
    }
}
