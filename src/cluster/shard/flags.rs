//! The sentences that change feeds read. Every shard decides them from the shares of all.

use crate::Relation;
use crate::cluster::messages::wire::{Message, Outbox};
use crate::cluster::routing::placement::Peer;
use crate::plan::{Having, Sentence};
use crate::store::Weight;

struct Flag {
    relation: Relation,
    sentence: Sentence,
    sent: Weight,
    /// A shard mails its share to itself too, so that all shares of a commit count at once.
    shares: Vec<Weight>,
}

pub struct Flags(Vec<Flag>);

impl Flags {
    pub fn new(relations: &[Relation], sentences: &[Sentence], peers: usize) -> Self {
        let flag =
            |(&relation, &sentence)| Flag { relation, sentence, sent: Weight::ZERO, shares: vec![Weight::ZERO; peers] };
        Flags(relations.iter().zip(sentences).map(flag).collect())
    }

    pub fn receive(&mut self, flag: usize, from: Peer, share: Weight) {
        self.0[flag].shares[from] = share;
    }

    pub fn truths(&self) -> impl Iterator<Item = (Relation, bool)> {
        self.0.iter().map(|Flag { relation, sentence, shares, .. }| {
            (*relation, sentence.having.accepts(&shares.iter().fold(Weight::ZERO, |sum, share| &sum + share)))
        })
    }

    /// Tells every shard of the shares that have changed in a way that can matter.
    pub fn review(&mut self, sizes: &[Weight], outbox: &mut Outbox) {
        for (place, Flag { sentence, sent, shares, .. }) in self.0.iter_mut().enumerate() {
            let share = essence(&sizes[sentence.size], sentence.having);
            if share != *sent {
                for peer in 0..shares.len() {
                    outbox.push(peer, Message::Share { flag: place, weight: share.clone().into() });
                }
                *sent = share;
            }
        }
    }
}

/// The least number that does to a sum under this tally what `share` does.
fn essence(share: &Weight, having: Having) -> Weight {
    let enough = having.most.map_or(u128::from(having.least), |most| u128::from(most) + 1);
    let least = having.modulus.map_or_else(|| share.big().min(enough.into()), |modulus| share.big() % modulus);
    i128::try_from(least).map_or_else(|_| share.clone(), Weight::from)
}
