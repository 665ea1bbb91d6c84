//! The public reader of change events.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::checks::{SpellingChecks, TableChecks};
use super::event::{self, ChangeEvent, Connector, Message, SourceTable, unreadable};
use super::routing::{Destination, RouteTarget, Routes, is_captured, relation_name};
use super::rows::{self, EventContext};
use super::values::{ImageReader, SchemaCache, Spelling};
use crate::stream::topic::{Topic, WATCH_POSITION_TAG};
use crate::stream::{Batch, Window};
use crate::{Reader, Result};

/// After so many notices a stream gives no more, so that remembering them takes little room.
const MOST_NOTICES: usize = 1000;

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
    /// The key of each table, by the name of its relation in lower case.
    keys: BTreeMap<String, TableKey>,
    routes: Routes,
    is_typed: bool,
    schemas: Box<SchemaCache>,
    spelling_checks: Box<SpellingChecks>,
    table_checks: TableChecks,
    /// The relations that have had events and no key.
    keyless: HashSet<String>,
    /// The notices of events that made no commit, which wait for one that does.
    waiting_notices: Vec<String>,
    /// A notice is given once only.
    given_notices: HashSet<String>,
}

#[derive(Clone, Debug)]
struct TableKey {
    columns: Vec<String>,
    is_used: bool,
}

impl Debezium {
    /// A reader that knows no keys, and so needs the whole old row in each update and delete of a relation that
    /// has no [key](crate::Database::declare_key) of its own.
    pub fn new() -> Self {
        Debezium::default()
    }

    /// Names the columns that identify a row of a table. The old row is then looked up, whatever `before` holds.
    ///
    /// That takes constant time if they are the relation's first columns. Otherwise it reads the facts that mention the
    /// key's rarest value.
    pub fn key(mut self, table: &str, columns: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let columns = columns.into_iter().map(|column| column.as_ref().to_owned()).collect();
        self.keys.insert(relation_name(table).to_lowercase(), TableKey { columns, is_used: false });
        self
    }

    /// Gives each value the one spelling of typed sources, such as `18.5`, `2024-03-01` and `2024-03-01T10:00:00Z`.
    ///
    /// Otherwise dates and times stay the numbers that are sent, and a decimal keeps its scale. A database that has had
    /// events already goes on in the spelling that those had.
    #[must_use]
    pub fn typed(self, is_typed: bool) -> Self {
        Debezium { is_typed, ..self }
    }

    /// Sends the events of some tables to a relation, such as those of the partitions `orders_*` to `orders`.
    ///
    /// The pattern is a table's name, alone or after its schema or database and a dot, in which `*` stands for any
    /// text. The first route that fits a table counts.
    #[must_use]
    pub fn route(mut self, tables: &str, relation: &str) -> Self {
        self.routes.add(tables, relation);
        self
    }

    /// Tells the reader of the windows, so that it can say when one is in the wrong unit.
    pub(in crate::stream) fn set_windows(&mut self, windows: &[Window]) {
        self.spelling_checks.windows = windows.to_vec();
    }

    /// What one event does to `db`. Commit the batch before reading the next event.
    ///
    /// There is none for a tombstone, a heartbeat, a message, a transaction's boundary, or a change of schema that
    /// removes no rows.
    pub fn read(&mut self, db: &Reader, event: &str) -> Result<Option<Batch>> {
        let mut batch = self.read_packed(db, event)?;
        if let Some(Batch { removals, updates, .. }) = &mut batch {
            std::mem::take(removals).visit(db, &mut |update| updates.push(update.clone()));
        }
        Ok(batch)
    }

    /// As [`read`](Self::read), except that the deletes of a whole table stay packed, and so are not among the updates.
    pub(in crate::stream) fn read_packed(&mut self, db: &Reader, event: &str) -> Result<Option<Batch>> {
        let mut batch = event::open(event, &mut |message| match message {
            Message::Change(event) => self.change(db, event).map(Some),
            Message::Emptied(tables) => self.empty(db, &tables),
            Message::Renamed { from, to } => {
                self.note_rename(db, &from, &to);
                Ok(None)
            }
        })?;
        if let Some(Batch { notices, .. }) = &mut batch {
            notices.append(&mut self.waiting_notices);
            notices.retain(|notice| self.is_news(notice));
        }
        Ok(batch)
    }

    /// The notices that only the end of a stream can give: of keys and routes that no event has used, and of relations
    /// whose events seem to have gone elsewhere.
    pub fn finish(&mut self, db: &Reader) -> Vec<String> {
        if Topic::Spelling.read::<Option<Spelling>>(db).flatten().is_none() {
            return Vec::new();
        }
        let mut notices = std::mem::take(&mut self.waiting_notices);
        notices.extend(self.table_checks.finish(db));
        let mut keyless = Vec::from_iter(self.keyless.iter().map(String::as_str));
        keyless.sort_unstable();
        notices.extend(self.unused_keys().filter_map(|table| TableChecks::unused_key(db, table, &keyless, true)));
        for (pattern, _) in self.routes.patterns().filter(|(_, relation)| !is_captured(db, relation)) {
            notices.push(format!("a route is given for `{pattern}`, and no event is of such a table"));
        }
        notices.retain(|notice| self.is_news(notice));
        notices
    }

    fn is_news(&mut self, notice: &str) -> bool {
        self.given_notices.len() < MOST_NOTICES
            && !self.given_notices.contains(notice)
            && self.given_notices.insert(notice.into())
    }

    fn unused_keys(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().filter(|(_, key)| !key.is_used).map(|(table, _)| &table[..])
    }

    fn change(&mut self, db: &Reader, event: &ChangeEvent<'_>) -> Result<Batch> {
        let mut batch = Batch::default();
        let spelling = self.spelling(db, &mut batch);
        let mut target = match self.routes.destination(db, &event.table)? {
            Destination::Relation(target) => target,
            Destination::Nowhere(notice) => {
                self.key_of(&relation_name(&event.table.name), &event.table);
                batch.notices.push(notice);
                return Ok(batch);
            }
        };
        batch.notes.extend(target.note.take());
        let schema = match event.schema.map(|json| (self.schemas.parse(json), json)) {
            Some((Err(cause), json)) if self.is_typed || json.contains("Decimal\"") => return Err(unreadable(cause)),
            parsed => parsed.and_then(|(schema, _)| schema.ok()),
        };
        let is_document = event.connector == Connector::MongoDb;
        let reader = ImageReader { schema: schema.as_deref(), spelling, is_document };
        let key = self.key_of(&target.name, &event.table).or_else(|| own_key(db, &target.name, is_document));
        if key.is_none() && !self.keyless.contains(&target.name) {
            let notice = |table| TableChecks::unused_key(db, table, &[&target.name], false);
            batch.notices.extend(self.unused_keys().filter_map(notice));
            self.keyless.insert(target.name.clone());
        }
        rows::change(&EventContext { db, target: &target, key: &key.unwrap_or_default(), reader }, event, &mut batch)?;
        match (db.known_relation(&target.name)?, &event.after) {
            (Some(relation), Some(row)) if !is_document => {
                self.spelling_checks.check(db, relation, row, reader, &mut batch.notices)?;
            }
            (None, Some(row)) => self.table_checks.meet(db, &target.name, row, &mut batch.notices),
            _ => {}
        }
        Ok(batch)
    }

    /// The spelling that the database's stream began with. The first event stores it.
    fn spelling(&self, db: &Reader, batch: &mut Batch) -> Spelling {
        let stored = Topic::Spelling.read::<Option<Spelling>>(db);
        let spelling = stored.flatten().unwrap_or_else(|| {
            // A watch of version 0.1 stored its position and no such note.
            let has_position = db.position().is_some_and(|position| position.starts_with(WATCH_POSITION_TAG));
            let spelling = match (stored.is_none() && has_position, self.is_typed) {
                (true, _) => Spelling::Original,
                (false, true) => Spelling::Typed,
                (false, false) => Spelling::AsSent,
            };
            batch.notes.push(Topic::Spelling.set(&Some(spelling)));
            spelling
        });
        if self.is_typed && spelling != Spelling::Typed {
            let notice =
                "this database's stream began without `--typed`, and goes on so; a new one can be read with it";
            batch.notices.push(notice.into());
        }
        spelling
    }

    /// The key that was given for a relation, or else for its table, with its schema or without.
    fn key_of(&mut self, relation: &str, table: &SourceTable<'_>) -> Option<Vec<String>> {
        let qualified = table.qualifier().into_iter().map(|qualifier| format!("{qualifier}_{}", table.name));
        let names = [relation, &table.name].into_iter().map(str::to_owned).chain(qualified);
        let name = names.map(|name| relation_name(&name).to_lowercase()).find(|name| self.keys.contains_key(name))?;
        let key = self.keys.get_mut(&name)?;
        key.is_used = true;
        Some(key.columns.clone())
    }

    /// The relation that holds the rows of a table, if there are any.
    fn filled(&self, db: &Reader, table: &SourceTable<'_>) -> Option<RouteTarget> {
        let Ok(Destination::Relation(target)) = self.routes.destination(db, table) else { return None };
        db.known_relation(&target.name).ok()?.filter(|&relation| !db.count(relation).is_zero()).map(|_| target)
    }

    fn empty(&self, db: &Reader, tables: &[SourceTable<'_>]) -> Result<Option<Batch>> {
        let mut batch = None;
        for target in tables.iter().filter_map(|table| self.filled(db, table)) {
            rows::empty(db, &target, batch.get_or_insert_default())?;
        }
        Ok(batch)
    }

    fn note_rename(&mut self, db: &Reader, from: &SourceTable<'_>, to: &SourceTable<'_>) {
        if let Some(RouteTarget { name, .. }) =
            self.filled(db, from).filter(|_| self.waiting_notices.len() < MOST_NOTICES)
        {
            self.waiting_notices.push(format!(
                "`{from}` is now `{to}` at the source, and its rows stay in `{name}`; to go on there, give \
                 `--route {to}={name}`"
            ));
        }
    }
}

/// The key of a relation for which none is given: the one that it is declared with, or a document's `_id`.
fn own_key(db: &Reader, name: &str, is_document: bool) -> Option<Vec<String>> {
    let relation = db.known_relation(name).ok().flatten();
    let (columns, key) = relation.map_or((&[][..], &[][..]), |relation| (db.columns(relation), db.key(relation)));
    // The delete of a document names nothing but its `_id`.
    if is_document && (key.is_empty() || columns.iter().any(|column| column == "_id")) {
        return Some(vec!["_id".into()]);
    }
    (!key.is_empty()).then(|| key.iter().map(|&column| columns[column].clone()).collect())
}
