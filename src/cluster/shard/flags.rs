//! Flags: relations with no columns that stand for the sentences in a change feed.
//!
//! A sentence tests a size that is summed over the shards. So each shard broadcasts its share, and all set the same flag.

use crate::Relation;
use crate::cluster::messages::{Outbox, ShardMessage, WorkerId};
use crate::plan::{Having, Sentence};
use crate::store::Weight;

struct SentenceFlag {
    relation: Relation,
    sentence: Sentence,
    last_sent: Weight,
    /// By worker. A shard sends its share to itself too, so that all shares of a commit take effect at once.
    shares: Vec<Weight>,
}

pub struct SentenceFlags(Vec<SentenceFlag>);

impl SentenceFlags {
    pub fn new(relations: &[Relation], sentences: &[Sentence], workers: usize) -> Self {
        let shares = || vec![Weight::ZERO; workers];
        let flag =
            |(&relation, &sentence)| SentenceFlag { relation, sentence, last_sent: Weight::ZERO, shares: shares() };
        SentenceFlags(relations.iter().zip(sentences).map(flag).collect())
    }

    pub fn receive(&mut self, flag: usize, from: WorkerId, share: Weight) {
        self.0[flag].shares[from] = share;
    }

    pub fn values(&self) -> impl Iterator<Item = (Relation, bool)> {
        self.0.iter().map(|SentenceFlag { relation, sentence, shares, .. }| {
            (*relation, sentence.having.accepts(&shares.iter().fold(Weight::ZERO, |sum, share| &sum + share)))
        })
    }

    /// Broadcasts this shard's shares, where they have changed in a way that can change a flag.
    pub fn broadcast(&mut self, sizes: &[Weight], outbox: &mut Outbox) {
        for (flag, SentenceFlag { sentence, last_sent, shares, .. }) in self.0.iter_mut().enumerate() {
            let share = reduce(&sizes[sentence.size], sentence.having);
            if share != *last_sent {
                (0..shares.len())
                    .for_each(|to| outbox.push(to, ShardMessage::FlagShare { flag, share: share.clone().into() }));
                *last_sent = share;
            }
        }
    }
}

/// The least number that `having` cannot tell from `share` in any sum: its residue, or the share capped at the threshold.
fn reduce(share: &Weight, having: Having) -> Weight {
    let cap = having.most.map_or(u128::from(having.least), |most| u128::from(most) + 1);
    let reduced = having.modulus.map_or_else(|| share.big().min(cap.into()), |modulus| share.big() % modulus);
    i128::try_from(reduced).map_or_else(|_| share.clone(), Weight::from)
}
