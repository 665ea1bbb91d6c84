//! Facts that live until a clock has moved on from the time in one of their columns.

use super::queue::{ExpiryQueue, UpdateSource};
use crate::error::unknown;
use crate::state::ShortBytes;
use crate::store::Element;
use crate::stream::topic::{Topic, to_bytes};
use crate::stream::{Batch, Fact};
use crate::value::{Time, TimeSpan};
use crate::{Reader, Relation, Result, Value};

pub struct ByTime {
    column: TimeColumn,
    span: TimeSpan,
    /// Each value that the column holds, by its time, and some that it no longer does. The database finds their facts.
    pub queue: ExpiryQueue,
    /// The latest time in the facts that were there at the start.
    start: Option<Time>,
    has_met_late_fact: bool,
}

struct TimeColumn {
    relation: Relation,
    /// The relation's name in lower case.
    name: String,
    arity: usize,
    index: usize,
}

impl ByTime {
    pub fn new(db: &Reader, name: &str, column: &str, span: TimeSpan) -> Result<Self> {
        let relation = db.relation(name)?;
        let index = time_column(db, relation, column)?;
        let (mut queue, mut start) = (ExpiryQueue::default(), None);
        for value in db.answers(relation).filter_map(|row| row.get(index)) {
            if let Some(time) = span.time(value, name)? {
                queue.load(&key(time, value));
                start = start.max(time.finite());
            }
        }
        let column = TimeColumn { relation, name: name.into(), arity: db.arity(relation), index };
        Ok(ByTime { column, span, queue, start, has_met_late_fact: false })
    }

    /// A fact of the wrong arity has none, and is left for its commit to refuse.
    fn time_of<'a>(&self, fact: &'a Fact) -> Result<Option<(Time, Value<'a>)>> {
        let TimeColumn { name, arity, index, .. } = &self.column;
        let is_covered = fact.relation() == name && fact.values().len() == *arity;
        let Some(value) = is_covered.then(|| fact.values()[*index].value()) else { return Ok(None) };
        Ok(self.span.time(value, name)?.map(|time| (time, value)))
    }

    /// Forgets the values that the last commit took out of the window, or that came with one that was refused.
    pub fn settle(&mut self, db: &Reader, is_committed: bool) {
        let column = &self.column;
        self.queue.settle(is_committed, |key| {
            let is_due = || self.span.separates(time(key), self.start.max(column.clock(db)));
            // Looking for the facts of a value that is not due could read many, at each delete of one of them.
            db.store.elements.find(value(key)).is_some() && (!is_due() || column.holds(db, value(key)))
        });
    }

    /// Is a fact outside the window already?
    pub fn has_overdue(&self, db: &Reader) -> bool {
        let clock = self.start.max(self.column.clock(db));
        self.queue.first().is_some_and(|key| self.span.separates(time(&key), clock))
    }

    /// Adds to `expired` what has to go with these updates.
    pub fn expire(&mut self, db: &Reader, updates: UpdateSource<'_>, expired: &mut Batch) -> Result<()> {
        let noted = self.column.clock(db);
        let before = noted.max(self.start);
        let (mut clock, mut earliest, mut refusal) = (before, None::<Time>, None);
        updates(&mut |update| match (self.time_of(update.fact()), update.is_insert()) {
            (Ok(Some((time, value))), true) => {
                (clock, earliest) = (clock.max(time.finite()), Some(earliest.map_or(time, |it| it.min(time))));
                if refusal.is_none() && !self.span.separates(time, clock) {
                    refusal = self.queue.add(db, &key(time, value)).err();
                }
            }
            (Ok(Some((time, value))), false) => self.queue.doubt(&key(time, value)),
            (Err(error), true) => _ = refusal.get_or_insert(error),
            // A delete with a bad time matches nothing, and is no error.
            (Ok(None), _) | (Err(_), false) => {}
        })?;
        refusal.map_or(Ok(()), Err)?;
        if earliest.is_some_and(|time| self.span.separates(time, clock)) {
            updates(&mut |update| {
                let time = self.time_of(update.fact()).ok().flatten().filter(|_| update.is_insert());
                if time.is_some_and(|(time, _)| self.span.separates(time, clock)) {
                    expired.late.push(&to_bytes(update.fact()), &[]);
                }
            })?;
        }
        let is_late = earliest.is_some_and(|time| self.span.separates(time, before));
        if is_late && !std::mem::replace(&mut self.has_met_late_fact, true) {
            let name = &self.column.name;
            expired.notices.push(format!("a fact of `{name}` came after its window had passed; all such are dropped"));
        }
        let (column, span) = (&self.column, self.span);
        for key in self.queue.due(|key| span.separates(time(key), clock)) {
            column.facts(db, value(&key), |fact| expired.removals.push(column.relation, fact));
        }
        expired.notes.extend(clock.filter(|_| clock != noted).map(|clock| column.topic().set(&clock)));
        Ok(())
    }
}

impl TimeColumn {
    fn topic(&self) -> Topic<'_> {
        Topic::Clock { relation: &self.name, column: self.index }
    }

    /// The latest time that commits have stored for the column.
    fn clock(&self, db: &Reader) -> Option<Time> {
        self.topic().read(db)
    }

    /// Visits the facts that have a value in this column.
    fn facts(&self, db: &Reader, value: Value<'_>, mut visit: impl FnMut(&[Element])) {
        let element = db.store.elements.find(value);
        db.visit_facts_with(self.relation, value, |fact| {
            if Some(fact[self.index]) == element {
                visit(fact);
            }
        });
    }

    fn holds(&self, db: &Reader, value: Value<'_>) -> bool {
        let mut holds = false;
        self.facts(db, value, |_| holds = true);
        holds
    }
}

/// The index of the column that has this name.
pub fn time_column(db: &Reader, relation: Relation, name: &str) -> Result<usize> {
    let columns = db.columns(relation);
    (columns.iter().position(|other| other.to_lowercase() == name.to_lowercase()))
        .ok_or_else(|| unknown("column", name, columns.iter().map(String::as_str)))
}

/// A key is the time, and then the text of the value. An integer needs no text, since its time gives it.
fn key(time: Time, value: Value<'_>) -> ShortBytes {
    let mut key = ShortBytes::from_slice(&time.to_sorted_bytes());
    if value.as_i64().is_none() {
        key.extend_from_slice(value.text().as_bytes());
    }
    key
}

fn time(key: &[u8]) -> Time {
    Time::from_sorted_bytes(key.first_chunk().copied().unwrap_or_default())
}

fn value(key: &[u8]) -> Value<'_> {
    match str::from_utf8(&key[size_of::<Time>()..]).unwrap_or_default() {
        "" => time(key).whole().into(),
        text => text.into(),
    }
}
