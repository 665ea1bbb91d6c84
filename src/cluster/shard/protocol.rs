//! The steps of a shard in one timestamp.
//!
//! It [begins](Shard::begin) with the router's updates, [receives](Shard::receive) messages until no halo grows any
//! more, and [applies](Shard::apply) the updates. Only witnesses and flags can cause messages after that, and then the
//! last two steps repeat. When no message is left it [finishes](Shard::finish).

use super::facts::LocalFacts;
use super::flags::SentenceFlags;
use super::halo::Halo;
use super::subscribers::Subscribers;
use super::witnesses::Witnesses;
use crate::Result;
use crate::cluster::messages::{CommitIndex, MessageBundle, Outbox, PartialResults, ShardMessage, UpdateBatch};
use crate::cluster::setup::{ShardPlans, ShardRole, WorkerBudget, message_bytes};
use crate::store::ViewId;
use crate::stream::AnswerChange;

/// About the bytes that an element takes in a hash table of the halo, with the room to grow.
const LISTED_BYTES: usize = 80;

pub struct Shard {
    pub facts: LocalFacts,
    pub outbox: Outbox,
    pub results: PartialResults,
    plans: ShardPlans,
    budget: WorkerBudget,
    halo: Halo,
    subscribers: Subscribers,
    witnesses: Witnesses,
    flags: SentenceFlags,
    /// The updates that are yet to be applied: from the router, and from the owners of the halo's elements.
    routed: UpdateBatch,
    forwarded: UpdateBatch,
}

impl Shard {
    pub fn new(facts: LocalFacts, plans: ShardPlans, budget: WorkerBudget) -> Self {
        let (demands, workers) = (&plans.demands, facts.placement().workers);
        Shard {
            outbox: Outbox::new(workers),
            results: PartialResults::new(demands.sizes.len()),
            halo: Halo::new(facts.placement().clone(), demands.radius),
            subscribers: Subscribers::default(),
            witnesses: Witnesses::new(&demands.lists, workers),
            flags: SentenceFlags::new(&plans.flags, &demands.sentences, workers),
            routed: UpdateBatch::default(),
            forwarded: UpdateBatch::default(),
            facts,
            plans,
            budget,
        }
    }

    /// Whether there are witnesses or flags, on which the shards must agree after each commit. A timestamp then holds
    /// one commit of the input, but a shard may need several transactions for it.
    pub fn needs_agreement(&self) -> bool {
        !self.plans.demands.lists.is_empty() || !self.plans.demands.sentences.is_empty()
    }

    pub fn begin(&mut self, mut routed: UpdateBatch) {
        self.take_share();
        routed.sort_by_commit();
        self.subscribers.forward(&routed, &self.facts, &mut self.outbox);
        for update in routed.iter().filter(|(header, _)| !header.is_interior) {
            self.halo.prepare(update, &self.facts, &mut self.outbox);
        }
        self.routed = routed;
    }

    /// Tells the other workers of the process what this one holds, and takes a share of what is free as its limit.
    fn take_share(&mut self) {
        if !self.budget.is_shared() {
            return;
        }
        let (db, listed) = (&self.facts.db, self.facts.listed_elements() + self.halo.len() + self.subscribers.len());
        let (bytes, elements) = (db.store.bytes(), &db.store.elements);
        // The lists have copies of the texts, which are taken to be of the usual length.
        let entry_bytes = LISTED_BYTES + elements.bytes() / db.rows(ViewId::DOMAIN).max(1);
        self.budget.stored.set(bytes + listed * entry_bytes);
        self.facts.db.limit_memory(bytes + self.budget.share_of_free());
    }

    pub fn receive(&mut self, envelopes: Vec<MessageBundle>) -> Result<()> {
        let (facts, outbox, halo) = (&mut self.facts, &mut self.outbox, &mut self.halo);
        let mut new_subscribers = Subscribers::default();
        for MessageBundle { from, messages } in envelopes {
            for message in messages {
                match message {
                    ShardMessage::Subscribe(element) => new_subscribers.add(element, from),
                    ShardMessage::Unsubscribe(element) => self.subscribers.remove(&element, from),
                    ShardMessage::Snapshot(copies) => {
                        // These facts are too far from any own element to change a size or an answer.
                        facts.write(copies.iter())?.commit()?;
                        copies
                            .iter()
                            .for_each(|(header, values)| halo.grow_along(header.relation, values, facts, outbox));
                    }
                    ShardMessage::Updates(updates) => {
                        for (header, values) in updates.iter() {
                            // An owner goes on sending until the `Unsubscribe` reaches it.
                            if halo.covers(header.relation, values) {
                                halo.prepare((header, values), facts, outbox);
                                self.forwarded.push(header, values);
                            }
                        }
                    }
                    ShardMessage::RequestWitnesses { list, wanted } => {
                        self.witnesses.receive_request(list, from, wanted)
                    }
                    ShardMessage::Witnesses { list, entries } => {
                        entries.iter().for_each(|entry| halo.grow_from(entry, 0, facts, outbox));
                        halo.to_recheck.extend(self.witnesses.receive(list, from, entries));
                    }
                    ShardMessage::FlagShare { flag, share } => self.flags.receive(flag, from, share.into()),
                }
            }
        }
        self.subscribers.admit(new_subscribers, &self.routed, facts, outbox, &mut self.budget)
    }

    pub fn apply(&mut self) -> Result<()> {
        let mut updates = std::mem::take(&mut self.routed);
        updates.append(std::mem::take(&mut self.forwarded));
        self.halo.clear_pending_links();
        if self.needs_agreement() {
            return self.apply_and_agree(&updates);
        }
        updates.sort_by_commit();
        for (commit, updates) in updates.commits() {
            self.facts.write(updates)?.commit()?;
            self.record_results(commit)?;
        }
        Ok(())
    }

    /// Commits the updates with the latest witnesses and flags, and tells the other shards what that has changed.
    fn apply_and_agree(&mut self, updates: &UpdateBatch) -> Result<()> {
        let mut writer = self.facts.write(updates.iter())?;
        self.witnesses.take_dirty().try_for_each(|(is_witness, element)| writer.set_witness(&element, is_witness))?;
        self.flags.values().try_for_each(|(flag, value)| writer.set(flag, &[], value).map(drop))?;
        writer.commit()?;
        self.record_results(updates.iter().next().map_or(CommitIndex::FIRST, |(header, _)| header.commit))?;
        self.witnesses.exchange(&self.facts, &mut self.outbox);
        self.flags.broadcast(&self.results.sizes, &mut self.outbox);
        Ok(())
    }

    /// Records the sizes after a commit, and the changes to the answers whose anchors this shard owns.
    fn record_results(&mut self, commit: CommitIndex) -> Result<()> {
        let (db, placement) = (&self.facts.db, self.facts.placement());
        for (size, &view) in self.plans.demands.sizes.iter().enumerate() {
            if self.results.set_size(commit, size, db.size(view)) {
                self.budget.charge(message_bytes(&[]))?;
            }
        }
        for (index, role) in self.plans.roles.iter().enumerate().filter(|_| commit != CommitIndex::LOAD) {
            if let ShardRole::Feed { query, anchor } = *role {
                let changes = db.changes(query)?.map(AnswerChange::from);
                for change in changes.filter(|it| !placement.is_foreign(&it.row()[anchor])) {
                    self.budget.charge(message_bytes(change.row()))?;
                    self.results.add_changes(commit, index, std::iter::once(change));
                }
            }
        }
        self.facts.db.release_changes();
        Ok(())
    }

    /// Shrinks the halo. Its `Unsubscribe` messages wait in the outbox for the next timestamp.
    pub fn finish(&mut self) -> Result<()> {
        let deletes = self.halo.shrink(|element| self.witnesses.contains(element), &self.facts, &mut self.outbox);
        if !deletes.is_empty() {
            self.facts.write(deletes.iter())?.commit()?;
        }
        if self.needs_agreement() {
            self.results.consolidate();
        }
        self.budget.end_timestamp();
        self.take_share();
        Ok(())
    }
}
