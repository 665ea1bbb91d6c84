//! One worker's share of the facts and the views, and its part in a timestamp.
//!
//! It [publishes](Shard::publish) what the input brought, [answers mail](Shard::read) until no halo grows any more, and
//! [applies](Shard::apply) the changes. Only witnesses and flags can lead to more mail after that, and then the last two
//! steps repeat. When all is quiet it [concludes](Shard::conclude).

use std::rc::Rc;

use crate::cluster::messages::batch::{Batch, Beat, Changes};
use crate::cluster::messages::wire::{Answer, Growth, Mail, Message, Outbox};
use crate::cluster::routing::placement::Layout;
use crate::cluster::setup::{Declarations, ShardPlans, ShardRole};
use crate::cluster::shard::facts::{Holdings, Marks};
use crate::cluster::shard::flags::Flags;
use crate::cluster::shard::halo::Halo;
use crate::cluster::shard::subscribers::Followers;
use crate::cluster::shard::witnesses::Witnesses;
use crate::store::{ViewId, Weight};
use crate::stream::Datum;
use crate::{Database, Query, Relation, Result};

/// What a timestamp has done so far.
#[derive(Default)]
pub struct Effects {
    pub growths: Vec<Growth>,
    pub answers: Vec<Answer>,
}

impl Effects {
    /// Notes the new value of a size.
    pub fn resize(&mut self, beat: Beat, size: usize, known: &mut Weight, now: Weight) {
        if now != *known {
            self.growths.push(Growth { beat, size, by: (&now - known).into() });
            *known = now;
        }
    }

    /// Notes those changes of the last commit that pass a test.
    pub fn read_feed(
        &mut self,
        db: &Database,
        (place, query): (usize, Query),
        beat: Beat,
        is_mine: impl Fn(&[Datum]) -> bool,
    ) -> Result<()> {
        let answers = db.changes(query)?.map(|change| Answer {
            beat,
            query: place,
            row: change.row().iter().map(Datum::new).collect(),
            is_gained: change.diff() > 0,
        });
        self.answers.extend(answers.filter(|answer| is_mine(&answer.row)));
        Ok(())
    }

    /// Strikes out the changes that undo one another.
    fn net(&mut self) {
        let mut all = std::mem::take(&mut self.answers);
        all.sort_unstable();
        for run in all.chunk_by(|left, right| left.query == right.query && left.row == right.row) {
            // Gains and losses alternate, so the more frequent of them is in the middle.
            self.answers.extend((run.len() % 2 == 1).then(|| run[run.len() / 2].clone()));
        }
    }
}

pub struct Shard {
    pub holdings: Holdings,
    layout: Rc<Layout>,
    halo: Halo,
    followers: Followers,
    witnesses: Witnesses,
    flags: Flags,
    /// There are witnesses or flags. Then a timestamp has one beat, but can take several commits.
    confers: bool,
    roles: Vec<ShardRole>,
    size_views: Vec<ViewId>,
    sizes: Vec<Weight>,
    /// The changes that are yet to be applied: from the input, and from the owners of followed elements.
    own: Batch,
    borrowed: Batch,
    effects: Effects,
}

impl Shard {
    pub fn new(
        declared: (Database, Vec<Relation>),
        plans: ShardPlans,
        declarations: Rc<Declarations>,
        layout: Rc<Layout>,
    ) -> Self {
        let ShardPlans { roles, demands, foreign, witness, flags, .. } = plans;
        Shard {
            holdings: Holdings::new(declared, Some(Marks { foreign, witness }), declarations, layout.clone()),
            halo: Halo::new(layout.clone(), demands.radius),
            followers: Followers::new(layout.clone()),
            witnesses: Witnesses::new(layout.clone(), &demands.lists),
            flags: Flags::new(&flags, &demands.sentences, layout.peers),
            confers: !demands.lists.is_empty() || !demands.sentences.is_empty(),
            layout,
            roles,
            sizes: vec![Weight::ZERO; demands.sizes.len()],
            size_views: demands.sizes,
            own: Batch::default(),
            borrowed: Batch::default(),
            effects: Effects::default(),
        }
    }

    pub fn confers(&self) -> bool {
        self.confers
    }

    pub fn publish(&mut self, mut changes: Batch, outbox: &mut Outbox) {
        changes.sort();
        self.followers.publish(&changes, &self.holdings, outbox);
        for (head, values) in changes.iter().filter(|(head, _)| !head.is_interior) {
            self.halo.announce(head, values, &self.holdings, outbox);
        }
        self.own = changes;
    }

    pub fn read(&mut self, mail: Vec<Mail>, outbox: &mut Outbox) -> Result<()> {
        for Mail { from, messages } in mail {
            for message in messages {
                match message {
                    Message::Follow(element) => self.followers.add(element, from),
                    Message::Release(element) => self.followers.remove(&element, from),
                    Message::Facts(facts) => {
                        // They are too far from any own element to change a size or an answer.
                        self.holdings.commit(facts.iter())?;
                        facts
                            .iter()
                            .for_each(|(head, values)| self.halo.link(head.relation, values, &self.holdings, outbox));
                    }
                    Message::Changes(changes) => self.borrow(changes.iter(), outbox),
                    Message::Want { list, entries } => self.witnesses.owe(list, from, entries),
                    Message::Offer { list, entries } => {
                        entries.iter().for_each(|entry| self.halo.reach(entry, 0, &self.holdings, outbox));
                        self.witnesses.receive(list, from, entries).into_iter().for_each(|old| self.halo.doubt(old));
                    }
                    Message::Share { flag, weight } => self.flags.receive(flag, from, weight.into()),
                }
            }
        }
        self.followers.welcome(&self.own, &self.holdings, outbox);
        Ok(())
    }

    fn borrow(&mut self, changes: Changes<'_>, outbox: &mut Outbox) {
        for (head, values) in changes {
            // An owner goes on sending until it has heard of a release.
            if self.halo.covers(head.relation, values) {
                self.halo.announce(head, values, &self.holdings, outbox);
                self.borrowed.push(head, values);
            }
        }
    }

    pub fn apply(&mut self, outbox: &mut Outbox) -> Result<()> {
        let mut changes = std::mem::take(&mut self.own);
        changes.append(std::mem::take(&mut self.borrowed));
        self.halo.applied();
        if self.confers {
            return self.apply_and_confer(&changes, outbox);
        }
        changes.sort();
        for (beat, commit) in changes.beats() {
            self.holdings.commit(commit)?;
            self.observe(beat)?;
        }
        Ok(())
    }

    fn apply_and_confer(&mut self, changes: &Batch, outbox: &mut Outbox) -> Result<()> {
        let mut writing = self.holdings.begin();
        writing.apply(changes.iter())?;
        self.witnesses.take_changes().try_for_each(|(is_one, element)| writing.set_witness(&element, is_one))?;
        self.flags.truths().try_for_each(|(flag, truth)| writing.set(flag, &[], truth).map(drop))?;
        writing.commit()?;
        self.observe(changes.iter().next().map_or(Beat::FIRST, |(head, _)| head.beat))?;
        self.witnesses.review(&self.holdings, outbox);
        self.flags.review(&self.sizes, outbox);
        Ok(())
    }

    fn observe(&mut self, beat: Beat) -> Result<()> {
        let db = &self.holdings.db;
        for (size, (&view, known)) in self.size_views.iter().zip(&mut self.sizes).enumerate() {
            self.effects.resize(beat, size, known, db.size(view));
        }
        for (place, role) in self.roles.iter().enumerate().filter(|_| beat != Beat::LOAD) {
            if let ShardRole::Feed { query, anchor } = *role {
                self.effects.read_feed(db, (place, query), beat, |row| !self.layout.is_foreign(&row[anchor]))?;
            }
        }
        Ok(())
    }

    pub fn conclude(&mut self, outbox: &mut Outbox) -> Result<Effects> {
        let deletes = self.halo.shrink(|element| self.witnesses.contains(element), &self.holdings, outbox);
        if !deletes.is_empty() {
            self.holdings.commit(deletes.iter())?;
        }
        if self.confers {
            self.effects.net();
        }
        Ok(std::mem::take(&mut self.effects))
    }
}
