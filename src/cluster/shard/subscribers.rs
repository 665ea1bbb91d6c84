//! The shards that borrow the facts about this one's elements.

use std::rc::Rc;

use hashbrown::HashMap;

use crate::cluster::messages::batch::{Batch, Beat, Effect, Head};
use crate::cluster::messages::wire::{Message, Outbox};
use crate::cluster::routing::placement::{Layout, Peer, Peers};
use crate::cluster::shard::facts::Holdings;
use crate::stream::Datum;

type Lists = HashMap<Datum, Peers>;

pub struct Followers {
    layout: Rc<Layout>,
    /// Only elements near a border are here, so for all others a change costs one look into a small table.
    standing: Lists,
    /// Those that have not been sent the facts yet.
    new: Lists,
}

impl Followers {
    pub fn new(layout: Rc<Layout>) -> Self {
        Followers { layout, standing: Lists::new(), new: Lists::new() }
    }

    pub fn add(&mut self, element: Datum, follower: Peer) {
        self.new.entry(element).or_default().push(follower);
    }

    pub fn remove(&mut self, element: &Datum, follower: Peer) {
        if let Some(followers) = self.standing.get_mut(element) {
            followers.retain(|&mut other| other != follower);
            if followers.is_empty() {
                self.standing.remove(element);
            }
        }
    }

    /// Passes on the changes that the input brought, before they are applied.
    pub fn publish(&self, changes: &Batch, holdings: &Holdings, outbox: &mut Outbox) {
        self.forward(&self.standing, changes, holdings, outbox);
    }

    /// Sends new followers their facts, and the published changes that they missed.
    pub fn welcome(&mut self, changes: &Batch, holdings: &Holdings, outbox: &mut Outbox) {
        if self.new.is_empty() {
            return;
        }
        let (new, mut batches) = (std::mem::take(&mut self.new), vec![Batch::default(); self.layout.peers]);
        for (element, followers) in &new {
            holdings.about(element, 1, |relation, values| {
                let head = Head { relation, beat: Beat::LOAD, effect: Effect::Set(true), is_interior: false };
                self.lend(head, values, followers, &mut batches);
            });
        }
        post(batches, Message::Facts, outbox);
        self.forward(&new, changes, holdings, outbox);
        for (element, followers) in new {
            self.standing.entry(element).or_default().extend(followers);
        }
    }

    /// A follower may hear of a fact from several owners, so it is told the outcomes and not the differences.
    fn forward(&self, lists: &Lists, changes: &Batch, holdings: &Holdings, outbox: &mut Outbox) {
        if lists.is_empty() {
            return;
        }
        let (mut multiplicities, mut batches) = (HashMap::new(), vec![Batch::default(); self.layout.peers]);
        for (head, values) in changes.iter() {
            let mut concerned = self.layout.subjects(head.relation, values).filter_map(|subject| lists.get(subject));
            let Some(first) = concerned.next() else { continue };
            let mut followers = first.clone();
            followers.extend(concerned.flatten().copied().filter(|other| !first.contains(other)));
            let is_present = match head.effect {
                Effect::Set(is_present) => is_present,
                Effect::Add(diff) => {
                    let known = || holdings.multiplicity(head.relation, values);
                    let multiplicity: &mut i64 = multiplicities.entry((head.relation, values)).or_insert_with(known);
                    *multiplicity = multiplicity.saturating_add(diff);
                    *multiplicity > 0
                }
            };
            let head = Head { effect: Effect::Set(is_present), is_interior: false, ..head };
            self.lend(head, values, &followers, &mut batches);
        }
        post(batches, Message::Changes, outbox);
    }

    fn lend(&self, head: Head, values: &[Datum], followers: &[Peer], batches: &mut [Batch]) {
        let (homes, _) = self.layout.homes(head.relation, values);
        followers.iter().filter(|peer| !homes.contains(peer)).for_each(|&peer| batches[peer].push(head, values));
    }
}

fn post(batches: Vec<Batch>, message: fn(Batch) -> Message, outbox: &mut Outbox) {
    let filled = batches.into_iter().enumerate().filter(|(_, batch)| !batch.is_empty());
    filled.for_each(|(to, batch)| outbox.push(to, message(batch)));
}
