//! The shards that have this one's elements in their halos, and the facts and updates that it owes them.

use hashbrown::HashMap;

use super::facts::LocalFacts;
use crate::Result;
use crate::cluster::messages::{Outbox, ShardMessage, UpdateBatch, UpdateHeader, UpdateKind, UpdateRef, WorkerId};
use crate::cluster::routing::{Placement, WorkerList};
use crate::cluster::setup::{WorkerBudget, message_bytes};
use crate::stream::Datum;

/// The subscribers to each element.
#[derive(Default)]
pub struct Subscribers(HashMap<Datum, WorkerList>);

impl Subscribers {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, element: Datum, subscriber: WorkerId) {
        self.0.entry(element).or_default().push(subscriber);
    }

    pub fn remove(&mut self, element: &Datum, subscriber: WorkerId) {
        if let Some(subscribers) = self.0.get_mut(element) {
            subscribers.retain(|&mut other| other != subscriber);
            if subscribers.is_empty() {
                self.0.remove(element);
            }
        }
    }

    /// Adds `new` subscribers. They get a snapshot of their facts, and then the `pending` updates, which they missed.
    pub fn admit(
        &mut self,
        new: Self,
        pending: &UpdateBatch,
        facts: &LocalFacts,
        outbox: &mut Outbox,
        budget: &mut WorkerBudget,
    ) -> Result<()> {
        if new.0.is_empty() {
            return Ok(());
        }
        let mut batches = vec![UpdateBatch::default(); facts.placement().workers];
        for (element, subscribers) in &new.0 {
            let mut outcome = Ok(());
            facts.for_each_with_key(element, 1, |relation, values| {
                if outcome.is_ok() {
                    outcome = budget.charge(subscribers.len() * message_bytes(values) / 2);
                    let update = (UpdateHeader::for_halo(relation, true), values);
                    copy(update, subscribers, facts.placement(), &mut batches);
                }
            });
            outcome?;
        }
        outbox.push_batches(batches, ShardMessage::Snapshot);
        new.forward(pending, facts, outbox);
        new.0.into_iter().for_each(|(element, subscribers)| self.0.entry(element).or_default().extend(subscribers));
        Ok(())
    }

    /// Passes on updates that are not applied yet. Only elements near a border have subscribers, so most updates cost a
    /// lookup in a small table. Several owners may forward one update, so each sends its outcome and not its difference.
    pub fn forward(&self, updates: &UpdateBatch, facts: &LocalFacts, outbox: &mut Outbox) {
        if self.0.is_empty() {
            return;
        }
        let placement = facts.placement();
        let (mut multiplicities, mut batches) = (HashMap::new(), vec![UpdateBatch::default(); placement.workers]);
        for (header, values) in updates.iter() {
            let mut lists = placement.keys(header.relation, values).filter_map(|key| self.0.get(key));
            let Some(first) = lists.next() else { continue };
            let mut subscribers = first.clone();
            subscribers.extend(lists.flatten().copied().filter(|other| !first.contains(other)));
            let is_present = match header.kind {
                UpdateKind::Set(is_present) => is_present,
                UpdateKind::Add(diff) => {
                    let stored = || facts.multiplicity(header.relation, values);
                    let multiplicity: &mut i64 = multiplicities.entry((header.relation, values)).or_insert_with(stored);
                    *multiplicity = multiplicity.saturating_add(diff);
                    *multiplicity > 0
                }
            };
            let header = UpdateHeader { kind: UpdateKind::Set(is_present), is_interior: false, ..header };
            copy((header, values), &subscribers, placement, &mut batches);
        }
        outbox.push_batches(batches, ShardMessage::Updates);
    }
}

/// Adds an update to the batches of those subscribers that do not get it from the router anyway.
fn copy((header, values): UpdateRef<'_>, to: &[WorkerId], placement: &Placement, batches: &mut [UpdateBatch]) {
    let (routed_to, _) = placement.destinations(header.relation, values);
    to.iter().filter(|worker| !routed_to.contains(worker)).for_each(|&worker| batches[worker].push(header, values));
}
