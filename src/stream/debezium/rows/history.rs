//! How far the events of a table have come, which tells an event that is new from one that may be a repeat.

use serde::{Deserialize, Serialize};

use crate::Reader;
use crate::state::NoteChanges;
use crate::stream::debezium::event::{ChangeEvent, LogOrder};
use crate::stream::topic::{Topic, to_bytes};

/// The note of one table. Its fields and their order are part of the stored format.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct History {
    /// The greatest of all events so far.
    order: Option<LogOrder>,
    /// The transaction of that event.
    transaction: Option<String>,
    /// That transaction has left [`Displaced`](Topic::Displaced) notes.
    pub has_displaced_rows: bool,
    /// An update has come with an old row that was found, so `before` holds whole rows.
    pub has_whole_rows: bool,
}

impl History {
    pub fn of(db: &Reader, relation: &str) -> Self {
        Topic::History { relation }.read(db).unwrap_or_default()
    }

    /// Is this surely the first delivery of the event?
    pub fn is_new(&self, event: &ChangeEvent<'_>) -> bool {
        event.order > self.order
    }

    /// The history after an event. When a transaction ends, the rows that it left displaced are gone for good.
    pub fn after(&self, event: &ChangeEvent<'_>, db: &Reader, relation: &str, notes: &mut NoteChanges) -> Self {
        let mut next = self.clone();
        if self.is_new(event) {
            next.order = event.order;
            if self.transaction.as_deref() != event.transaction {
                next.transaction = event.transaction.map(str::to_owned);
                if std::mem::take(&mut next.has_displaced_rows) {
                    // The last byte is the length of the empty key.
                    let mut prefix = to_bytes(&Topic::Displaced { relation, key: Vec::new() });
                    prefix.pop();
                    db.stream.notes.starting_with(&prefix).for_each(|(key, _)| notes.set(&key, None));
                }
            }
        }
        next
    }
}
