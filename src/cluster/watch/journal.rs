//! The commits that the workers have been sent and have not answered yet.
//!
//! If the workers meet the memory limit, the journal takes a copy of the database back to before those commits, so that
//! a single index can make them again.

use crate::cluster::setup::message_bytes;
use crate::stream::{Fact, Update};
use crate::{Database, Reader, Result, Transaction};

/// An update, and whether its fact was there before its commit.
pub struct Relayed {
    pub update: Update,
    was_there: bool,
}

/// The updates of one commit, for as long as they fit.
#[derive(Default)]
pub struct StagedUpdates {
    pub updates: Vec<Relayed>,
    pub bytes: usize,
}

impl StagedUpdates {
    pub fn clear(&mut self) {
        self.updates.clear();
        self.bytes = 0;
    }

    /// Adds an update that `db` has not had yet. Beyond `room` bytes it is only counted.
    #[inline]
    pub fn push(&mut self, db: &Reader, update: &Update, room: usize) {
        self.bytes += message_bytes(update.fact().values());
        if self.bytes <= room {
            self.updates.push(Relayed { update: update.clone(), was_there: holds(db, update.fact()) });
        }
    }
}

impl Relayed {
    /// An update that is never taken back, since the journal has a copy of the database from before it.
    pub fn onward(update: Update) -> Self {
        Relayed { update, was_there: false }
    }
}

pub fn holds(db: &Reader, fact: &Fact) -> bool {
    db.relation(fact.relation()).is_ok_and(|relation| db.contains(relation, fact.values()))
}

#[derive(Default)]
pub struct Journal {
    updates: Vec<Relayed>,
    /// Where each commit ends in `updates`.
    ends: Vec<usize>,
    /// The database before the first commit, if that one cannot be taken back.
    pub before: Option<Database>,
}

impl Journal {
    /// Takes the updates of a commit, and leaves none.
    pub fn add(&mut self, staged: &mut StagedUpdates) {
        self.updates.append(&mut staged.updates);
        self.ends.push(self.updates.len());
    }

    pub fn clear(&mut self) {
        self.updates.clear();
        self.ends.clear();
        self.before = None;
    }

    pub fn commits(&self) -> impl ExactSizeIterator<Item = &[Relayed]> {
        let start = |commit: usize| commit.checked_sub(1).map_or(0, |before| self.ends[before]);
        (0..self.ends.len()).map(move |commit| &self.updates[start(commit)..self.ends[commit]])
    }

    /// A dormant copy of `db` as it was before these commits.
    pub fn rewind(&mut self, db: &Database) -> Result<Database> {
        if let Some(before) = self.before.take() {
            return Ok(before);
        }
        let mut copy = db.fork();
        copy.limit_memory(usize::MAX);
        let mut tx = copy.begin();
        for Relayed { update, was_there } in self.updates.iter().rev() {
            set(&mut tx, update.fact(), *was_there)?;
        }
        tx.commit()?;
        copy.limit_memory(db.options.max_memory);
        Ok(copy)
    }
}

/// Makes a fact present or absent, and no other. A delete that fits no relation does nothing, as it did in its commit.
pub fn set(tx: &mut Transaction<'_>, fact: &Fact, is_present: bool) -> Result<()> {
    if is_present == holds(tx.db, fact) {
        return Ok(());
    }
    if is_present { tx.insert(fact.relation(), fact.values()) } else { tx.delete(fact.relation(), fact.values()) }
        .map(drop)
}
