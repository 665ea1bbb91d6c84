//! Facts that live for some commits.
//!
//! A note of the database holds the commit that last inserted each fact. The key of that note stands for the fact here.

use std::borrow::Cow;

use super::queue::{ExpiryQueue, UpdateSource};
use crate::state::{ByteMap, NoteChanges, Reservation, ShortBytes, slots};
use crate::stream::topic::{Topic, from_bytes, to_bytes};
use crate::stream::{Batch, Fact};
use crate::{Reader, Relation, Result};

pub struct ByCommits {
    scope: WindowScope,
    commits: u64,
    /// The sightings in order: the number of a commit, and the key of a note. One counts only while that note names it.
    pub queue: ExpiryQueue,
    found: Option<UnagedFacts>,
}

pub enum WindowScope {
    Only(String),
    AllBut(Vec<String>),
}

/// The facts that were there with no note when the window began, until a commit has given them one.
struct UnagedFacts {
    /// The last commit before the window began.
    start: u64,
    notes: NoteChanges,
    /// It keeps their room, since the commit that stores them is not refused for that.
    _room: Reservation,
}

/// The notes as they will be after the commit that is being put together.
struct Stamps<'a> {
    db: &'a Reader,
    /// The new value of each note that the commit sets, and an empty one for each that it clears.
    changed: ByteMap,
}

impl ByCommits {
    pub fn new(db: &Reader, scope: WindowScope, commits: u64) -> Self {
        let mut queue = ExpiryQueue::default();
        for (note, seen) in Topic::sightings(db) {
            if fact_of(&note).is_some_and(|fact| scope.covers(&fact)) {
                queue.load(&sighting(seen, &note));
            }
        }
        ByCommits { scope, commits, queue, found: None }
    }

    /// Takes the facts of its own relation that have no age for just inserted.
    pub fn adopt(&mut self, db: &Reader) -> Result<()> {
        let WindowScope::Only(name) = &self.scope else { return Ok(()) };
        let (start, stamps, queued) = (db.commit_number(), Stamps::new(db), self.queue.bytes());
        let (mut notes, mut room, value) = (NoteChanges::default(), Reservation::lasting(), to_bytes(&start));
        let rows = db.known_relation(name)?.into_iter().flat_map(|relation| db.answers(relation));
        for fact in rows.map(|row| Fact::new(name, row.iter())) {
            if stamps.last_seen(&fact).is_none() {
                let note = note_of(&fact);
                notes.set(&note, Some(&value));
                self.queue.load(&sighting(start, &note));
                // The notes will take about as much room as the queue, and so do their copies on the way there.
                room.resize(db, 2 * (self.queue.bytes() - queued))?;
            }
        }
        if !notes.is_empty() {
            notes.push(Topic::Begun { relation: name }.set(&start));
            room.shrink(self.queue.bytes() - queued);
            self.found = Some(UnagedFacts { start, notes, _room: room });
        }
        Ok(())
    }

    /// Forgets the sightings that the last commit made obsolete, or that came with one that was refused.
    pub fn settle(&mut self, db: &Reader, is_committed: bool) {
        if let WindowScope::Only(relation) = &self.scope {
            self.found.take_if(|found| Topic::Begun { relation }.read(db) == Some(found.start));
        }
        let start = self.found.as_ref().map(|found| found.start);
        self.queue.settle(is_committed, |key| {
            let (seen, note) = parts(key);
            db.note(note).and_then(from_bytes) == Some(seen) || start == Some(seen)
        });
    }

    /// Is a fact outside the window already?
    pub fn has_overdue(&self, db: &Reader) -> bool {
        self.queue.first().is_some_and(|key| db.commit_number().saturating_sub(parts(&key).0) >= self.commits)
    }

    /// Adds to `expired` what has to go with these updates.
    pub fn expire(&mut self, db: &Reader, updates: UpdateSource<'_>, expired: &mut Batch) -> Result<()> {
        let (now, mut stamps) = (db.commit_number() + 1, Stamps::new(db));
        for (note, value) in self.found.iter().flat_map(|found| found.notes.iter()) {
            stamps.changed.set(&note, value);
        }
        let mut outcome = Ok(());
        updates(&mut |update| {
            let fact = update.fact();
            if outcome.is_err() || !self.scope.covers(fact) {
                return;
            }
            if !update.is_insert() {
                self.stamp(&mut stamps, &note_of(fact), None);
                let reverse = reverse(db, fact).map(|reverse| note_of(&reverse));
                reverse.filter(|it| stamps.get(it).is_some()).inspect(|it| self.stamp(&mut stamps, it, None));
            } else if !self.scope.spares(&stamps, fact) {
                let note = note_of(fact);
                outcome = self.queue.add(db, &sighting(now, &note));
                self.stamp(&mut stamps, &note, Some(now));
            }
        })?;
        outcome?;
        let commits = self.commits;
        let is_due = |seen: u64| now.saturating_sub(seen) >= commits;
        for (note, value) in stamps.changed.iter() {
            expired.notes.set(&note, Some(value).filter(|value| !value.is_empty()));
        }
        for key in self.queue.due(|key| is_due(parts(key).0)) {
            let (seen, note) = parts(&key);
            let Some(fact) = fact_of(note).filter(|_| stamps.get(note) == Some(seen)) else { continue };
            if reverse(db, &fact).and_then(|it| stamps.get(&note_of(&it))).is_none_or(is_due)
                && let Some((relation, cells)) = relation_of(db, &fact).zip(slots(&db.store.elements, fact.values()))
            {
                expired.removals.push(relation, &cells);
            }
            expired.notes.set(note, None);
        }
        Ok(())
    }

    /// Records that a fact was last seen in this commit, or that it has no age any more.
    fn stamp(&mut self, stamps: &mut Stamps<'_>, note: &[u8], seen: Option<u64>) {
        stamps.get(note).inspect(|&old| self.queue.doubt(&sighting(old, note)));
        stamps.changed.set(note, Some(&seen.map(|seen| to_bytes(&seen)).unwrap_or_default()));
    }
}

impl WindowScope {
    fn covers(&self, fact: &Fact) -> bool {
        match self {
            WindowScope::Only(name) => name == fact.relation(),
            WindowScope::AllBut(names) => names.iter().all(|name| name != fact.relation()),
        }
    }

    /// Is this a fact from before the window, which stays? Seeing it again must not shorten its life.
    fn spares(&self, stamps: &Stamps<'_>, fact: &Fact) -> bool {
        let is_untouched = |fact: &Fact| stamps.changed.get(&note_of(fact)).is_none();
        matches!(self, WindowScope::AllBut(_))
            && fact.is_in(stamps.db)
            && is_untouched(fact)
            && reverse(stamps.db, fact).is_none_or(|reverse| is_untouched(&reverse))
            && stamps.last_seen(fact).is_none()
    }
}

impl<'a> Stamps<'a> {
    fn new(db: &'a Reader) -> Self {
        Stamps { db, changed: ByteMap::default() }
    }

    fn get(&self, note: &[u8]) -> Option<u64> {
        from_bytes(self.changed.get(note).or_else(|| self.db.note(note)).filter(|value| !value.is_empty())?)
    }

    /// A symmetric fact may be seen either way round.
    fn last_seen(&self, fact: &Fact) -> Option<u64> {
        self.get(&note_of(fact)).max(reverse(self.db, fact).and_then(|reverse| self.get(&note_of(&reverse))))
    }
}

fn note_of(fact: &Fact) -> ShortBytes {
    to_bytes(&Topic::Seen(Cow::Borrowed(fact)))
}

fn fact_of(note: &[u8]) -> Option<Fact> {
    if let Topic::Seen(fact) = from_bytes(note)? { Some(fact.into_owned()) } else { None }
}

fn sighting(seen: u64, note: &[u8]) -> ShortBytes {
    let mut key = ShortBytes::from_slice(&seen.to_be_bytes());
    key.extend_from_slice(note);
    key
}

fn parts(sighting: &[u8]) -> (u64, &[u8]) {
    sighting.split_first_chunk().map_or((0, sighting), |(seen, note)| (u64::from_be_bytes(*seen), note))
}

/// The relation that has the name and the arity of a fact.
fn relation_of(db: &Reader, fact: &Fact) -> Option<Relation> {
    db.known_relation(fact.relation()).ok()?.filter(|&relation| db.arity(relation) == fact.values().len())
}

fn reverse(db: &Reader, fact: &Fact) -> Option<Fact> {
    let is_symmetric = fact.values().len() == 2 && relation_of(db, fact).is_some_and(|it| db.is_symmetric(it));
    is_symmetric.then(|| Fact::new(fact.relation(), fact.values().iter().rev()))
}
