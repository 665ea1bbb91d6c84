//! The public reader of change events.

use hashbrown::{HashMap, HashSet};

use super::envelope::{self, ChangeEvent};
use super::table::CapturedTable;
use crate::stream::Batch;
use crate::{Reader, Result};

/// Reads the JSON events of [Debezium](https://debezium.io), with or without the `payload` wrapper.
///
/// An event changes the relation that `source.table` names. The columns of a declared relation are picked from the row
/// by name, and any other is declared by its first row. Reading again from an earlier event ends in the same facts.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// let mut db = nearfar::Database::new();
/// let orders = db.declare("orders", ["id", "state"])?;
/// let mut debezium = nearfar::stream::Debezium::new().key("orders", ["id"]);
/// for line in [
///     r#"{"op":"c","source":{"table":"orders"},"before":null,"after":{"id":1,"state":"open"}}"#,
///     r#"{"op":"u","source":{"table":"orders"},"before":null,"after":{"id":1,"state":"sent"}}"#,
/// ] {
///     if let Some(batch) = debezium.read(&db, line)? {
///         db.transaction(|tx| batch.apply(tx))?;
///     }
/// }
/// assert_eq!(Vec::from_iter(db.answers(orders).map(|row| row.to_strings())), [["1", "sent"]]);
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
pub struct Debezium {
    /// The key columns of each relation, by its name in lower case.
    keys: HashMap<String, Vec<String>>,
    /// A notice is given once only.
    given_notices: HashSet<String>,
}

impl Debezium {
    /// A reader that knows no keys, and so needs the whole old row in each update and delete.
    pub fn new() -> Self {
        Debezium::default()
    }

    /// Names the columns that identify a row of a table. The old row is then looked up, whatever `before` holds.
    ///
    /// That takes constant time if they are the relation's first columns. Otherwise it reads the facts that mention the
    /// key's rarest value.
    pub fn key(mut self, table: &str, columns: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let columns = columns.into_iter().map(|column| column.as_ref().to_owned()).collect();
        self.keys.insert(relation_name(table).to_lowercase(), columns);
        self
    }

    /// What one event does to `db`. Commit the batch before reading the next event.
    ///
    /// There is none for a tombstone, a heartbeat, a message, a transaction's boundary or a change of schema.
    pub fn read(&mut self, db: &Reader, event: &str) -> Result<Option<Batch>> {
        envelope::open(event, &mut |event: ChangeEvent<'_>| {
            let name = relation_name(&event.table);
            let key = self.keys.get(&name.to_lowercase()).map_or(&[][..], Vec::as_slice);
            let mut batch = CapturedTable::change(db, &name, key, &event)?;
            batch.notices.retain(|notice| !self.given_notices.contains(notice));
            self.given_notices.extend(batch.notices.iter().cloned());
            Ok(batch)
        })
    }
}

fn relation_name(table: &str) -> String {
    table.replace(|c: char| !c.is_alphanumeric(), "_")
}
