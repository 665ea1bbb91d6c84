//! Rows that have just been deleted.
//!
//! A change of key comes as a delete and a create at one place in the source's log, and the create may leave out large
//! values. Delivery can go back between the two, so a row is kept until the log has moved past its place.

use serde::{Deserialize, Serialize};

use super::envelope::{Event, Operation, Place};
use crate::Reader;
use crate::state::Note;
use crate::stream::topic::Topic;
use crate::stream::{Datum, Fact};

/// Each time that the log goes back it can leave one row behind.
const MOST_ROWS: usize = 16;

/// Those of one table, by descending place.
pub struct Deleted<'a> {
    topic: Topic<'a>,
    rows: Vec<Gone>,
}

#[derive(Serialize, Deserialize)]
struct Gone {
    place: Option<Place>,
    values: Vec<Datum>,
}

impl<'a> Deleted<'a> {
    pub fn of(db: &Reader, relation: &'a str) -> Self {
        let topic = Topic::Deleted { relation };
        Deleted { rows: topic.read(db).unwrap_or_default(), topic }
    }

    pub fn at(&self, place: Option<Place>) -> Option<&[Datum]> {
        self.rows.iter().find(|row| row.place == place).map(|row| &row.values[..])
    }

    /// The new note, if it changes. `deleted` is the row that the event has deleted, and `key` the places of its key.
    pub fn after(mut self, event: &Event<'_>, deleted: Option<&Fact>, key: &[usize]) -> Option<Note> {
        let (place, known) = (event.place, self.rows.len());
        let may_go_on = event.operation != Operation::Create;
        self.rows.retain(|row| place.is_some() && (row.place > place || row.place == place && may_go_on));
        // A second delivery finds the row as the replay has left it, which may be without its large values. With no
        // key, the row comes from the event.
        let is_repeat =
            |row: &Fact| self.at(place).is_some_and(|old| key.iter().all(|&at| old.get(at) == row.values().get(at)));
        match deleted.filter(|row| key.is_empty() || !is_repeat(row)) {
            Some(row) => {
                self.rows.retain(|row| row.place != place);
                self.rows.push(Gone { place, values: row.values().to_vec() });
                self.rows.drain(..self.rows.len().saturating_sub(MOST_ROWS));
            }
            None if self.rows.len() == known => return None,
            None => {}
        }
        Some(if self.rows.is_empty() { self.topic.clear() } else { self.topic.set(&self.rows) })
    }
}
