//! Rows that have just been deleted, kept in a note of the database in case their key is changing.
//!
//! A change of key comes as a delete and a create at one position in the source's log, and the create may leave out
//! large values. Delivery can go back between the two, so a row is kept until the log has moved past its position.

use serde::{Deserialize, Serialize};

use crate::Reader;
use crate::state::Note;
use crate::stream::debezium::event::{ChangeEvent, LogPosition, Operation};
use crate::stream::topic::Topic;
use crate::stream::{Datum, Fact};

/// Each time that delivery goes back, one more row may have to be kept. Beyond this many, the oldest are dropped.
const MOST_ROWS: usize = 16;

/// The deleted rows of one table, by descending position.
pub struct DeletedRows<'a> {
    topic: Topic<'a>,
    rows: Vec<DeletedRow>,
}

#[derive(Serialize, Deserialize)]
struct DeletedRow {
    position: Option<LogPosition>,
    values: Vec<Datum>,
}

impl<'a> DeletedRows<'a> {
    pub fn of(db: &Reader, relation: &'a str) -> Self {
        let topic = Topic::Deleted { relation };
        DeletedRows { rows: topic.read(db).unwrap_or_default(), topic }
    }

    pub fn at(&self, position: Option<LogPosition>) -> Option<&[Datum]> {
        self.rows.iter().find(|row| row.position == position).map(|row| &row.values[..])
    }

    /// The note after `event`, if it changes. `deleted` is the row that the event deletes, and `key` its key columns.
    pub fn after(mut self, event: &ChangeEvent<'_>, deleted: Option<&Fact>, key: &[usize]) -> Option<Note> {
        let (position, known) = (event.position, self.rows.len());
        // A create completes the change of key at its position.
        let may_be_needed = event.operation != Operation::Create;
        self.rows
            .retain(|row| position.is_some() && (row.position > position || row.position == position && may_be_needed));
        // A repeated delete finds the row as the replay has left it, perhaps without its large values, so the first
        // copy stays. With no key the row comes from the event, and can be replaced.
        let is_repeat =
            |row: &Fact| self.at(position).is_some_and(|old| key.iter().all(|&at| old.get(at) == row.values().get(at)));
        match deleted.filter(|row| key.is_empty() || !is_repeat(row)) {
            Some(row) => {
                self.rows.retain(|row| row.position != position);
                self.rows.push(DeletedRow { position, values: row.values().to_vec() });
                self.rows.drain(..self.rows.len().saturating_sub(MOST_ROWS));
            }
            None if self.rows.len() == known => return None,
            None => {}
        }
        Some(if self.rows.is_empty() { self.topic.clear() } else { self.topic.set(&self.rows) })
    }
}
