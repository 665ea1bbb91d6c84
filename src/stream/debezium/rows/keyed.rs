//! The old rows of a table whose key is known.
//!
//! Inside a transaction, two rows can share a deferrable key: one arrives before the other leaves. The relation holds
//! the later, and a note holds those that it displaced. Such a table sends whole old rows, which tell who leaves.

use super::history::History;
use super::table::{CapturedTable, OldRows};
use crate::Result;
use crate::formats::malformed;
use crate::stream::debezium::event::Operation;
use crate::stream::debezium::values::ColumnValue;
use crate::stream::topic::Topic;
use crate::stream::{Batch, Datum, Fact};

/// The most rows that are remembered to have been displaced from one key.
const MOST_DISPLACED: usize = 64;

impl CapturedTable<'_> {
    /// Finds the rows with the old key and the new. `history` is the table's after this event, and `completes_move` says
    /// that the event is the second half of a change of key.
    pub fn by_key(&self, history: &mut History, completes_move: bool, batch: &mut Batch) -> Result<OldRows> {
        let (before, after) = (self.before.as_deref(), self.after.as_deref());
        let (old, new) = (before.and_then(|row| self.key_of(row)), after.and_then(|row| self.key_of(row)));
        let is_left_out = |row: &[ColumnValue]| self.key.iter().any(|&column| row[column] == ColumnValue::Unavailable);
        if new.is_none() && (old.is_none() || after.is_some_and(|row| !is_left_out(row))) {
            let part = if after.is_some() { "after" } else { "before" };
            let key = Vec::from_iter(self.key.iter().map(|&column| &*self.columns[column])).join(", ");
            let error = malformed(format!("`{part}` does not hold the key of `{}`, which is {key}", self.name));
            return Err(error.with_hint("the key must be the table's primary key or its replica identity"));
        }
        let is_create = self.event.operation == Operation::Create;
        let left = old.filter(|old| !is_create && Some(old) != new.as_ref());
        let mut rows = left.as_ref().map(|key| self.leave(key, history, batch)).unwrap_or_default();
        let Some(key) = new else { return Ok(rows) };
        let held = self.with_key(&key);
        if let Some(first) = held.first() {
            match is_create || left.is_some() {
                true => self.arrive(key, first, completes_move || left.is_some(), history, batch),
                false => self.stay(key, first, history, batch),
            }
        }
        rows.subject = rows.subject.or_else(|| held.first().cloned());
        rows.stale.extend(held);
        Ok(rows)
    }

    /// A row gives up this key. Another one may keep it or take it back, which a replay of the event has to repeat.
    fn leave(&self, key: &[Datum], history: &History, batch: &mut Batch) -> OldRows {
        let (stale, sent) = (self.with_key(key), self.before.as_deref().map(|row| self.fact(row)));
        let settled = self.settled(key);
        if let Some(row) = settled.as_ref().and_then(|topic| topic.read::<Vec<Datum>>(self.db)) {
            return OldRows { stale, subject: sent, survivor: Some(Fact::new(self.name, row)) };
        }
        let mut displaced = self.displaced(key, history);
        let survivor = match displaced.iter().position(|row| Some(row) == sent.as_ref()) {
            Some(place) => {
                displaced.remove(place);
                stale.first().cloned()
            }
            None if stale.first() == sent.as_ref() => displaced.pop(),
            None => None,
        };
        let Some(row) = &survivor else { return OldRows { subject: stale.first().cloned(), stale, survivor } };
        self.set_displaced(key.to_vec(), &displaced, batch);
        batch.notes.extend(settled.map(|topic| topic.set(&row.values())));
        OldRows { stale, subject: sent, survivor }
    }

    /// A row takes this key from the one that is `held`.
    fn arrive(&self, key: Vec<Datum>, held: &Fact, is_move: bool, history: &mut History, batch: &mut Batch) {
        let is_same = self.after.as_deref().is_some_and(|row| self.fact(row) == *held);
        if self.is_new && self.event.transaction.is_some() && (is_move || !is_same) {
            let mut displaced = self.displaced(&key, history);
            displaced.truncate(MOST_DISPLACED - 1);
            displaced.push(held.clone());
            self.set_displaced(key, &displaced, batch);
            history.has_displaced_rows = true;
        }
        if self.is_in_step && !is_move {
            batch.notices.push(format!(
                "a new row of `{}` has the key of one that was never deleted, and replaces it; if the table was \
                 truncated or dropped, its other old rows are still here (Debezium sends TRUNCATE only with \
                 `skipped.operations=none`)",
                self.name
            ));
        }
    }

    /// A row changes and keeps its key. If it is a displaced one, then the row that is `held` is displaced in its stead.
    fn stay(&self, key: Vec<Datum>, held: &Fact, history: &History, batch: &mut Batch) {
        let mut displaced = self.displaced(&key, history);
        let is_subject = |row: &&mut Fact| self.before.as_deref().is_some_and(|before| self.fact(before) == **row);
        if let Some(row) = displaced.iter_mut().find(is_subject) {
            *row = held.clone();
            self.set_displaced(key, &displaced, batch);
        }
    }

    /// The note for what this event does to a key, where a replay could not tell.
    fn settled(&self, key: &[Datum]) -> Option<Topic<'_>> {
        self.event.position.map(|place| Topic::Settled { relation: self.name, place: place.0, key: key.to_vec() })
    }

    fn displaced(&self, key: &[Datum], history: &History) -> Vec<Fact> {
        let read = || Topic::Displaced { relation: self.name, key: key.to_vec() }.read(self.db);
        (self.is_new && history.has_displaced_rows).then(read).flatten().unwrap_or_default()
    }

    fn set_displaced(&self, key: Vec<Datum>, rows: &[Fact], batch: &mut Batch) {
        let topic = Topic::Displaced { relation: self.name, key };
        batch.notes.push(if rows.is_empty() { topic.clear() } else { topic.set(&rows) });
    }
}
