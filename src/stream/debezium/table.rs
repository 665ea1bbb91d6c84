//! What an event does to the facts of its table.
//!
//! Each event sets the rows that it is about, whatever they were, so the last event on a row decides it and a replay does
//! no harm. The exception is a value that moves from one key to another without being sent, so that is noted.

use super::deleted::Deleted;
use super::envelope::{Event, Operation, Place};
use super::malformed;
use super::row_image::{Cell, Image, same_name};
use super::unavailable::is_blank;
use crate::error::{counted, unknown};
use crate::stream::batch::Declaration;
use crate::stream::topic::Topic;
use crate::stream::{Batch, Datum, Fact, Update};
use crate::{Error, ErrorKind, Reader, Relation, Result, Value};

pub struct Table<'a> {
    db: &'a Reader,
    /// In lower case.
    name: &'a str,
    /// There is none before the first row.
    relation: Option<Relation>,
    columns: &'a [String],
    /// Places in `columns`.
    key: Vec<usize>,
    event: &'a Event<'a>,
}

impl Table<'_> {
    pub fn change(db: &Reader, name: &str, key: &[String], event: &Event<'_>) -> Result<Batch> {
        let (relation, mut batch) = (db.known_relation(name)?, Batch::default());
        if event.operation == Operation::Truncate {
            let rows = relation.into_iter().flat_map(|relation| db.answers(relation));
            return Ok(rows.map(|row| Update::delete(name, row.iter())).collect());
        }
        let is_delete = event.operation == Operation::Delete;
        if !is_delete && event.after.as_ref().is_none_or(|row| row.names().len() == 0) {
            return Err(malformed("this event has no row in `after`"));
        }
        let (mut columns, named) = (relation.map_or(&[][..], |relation| db.columns(relation)), event.row());
        let names: Vec<String>;
        if columns.is_empty() {
            names = named.into_iter().flat_map(Image::names).map(str::to_owned).collect();
            match relation.map(|relation| db.arity(relation)) {
                None if is_delete => return Ok(batch),
                Some(arity) if arity != names.len() => return Err(unnamed(name, arity, names.len())),
                _ => batch.declarations.push(Declaration { relation: name.into(), columns: names.clone() }),
            }
            columns = &names;
        }
        let place = |column: &String| {
            let absent = || unknown("key column", column, columns.iter().map(String::as_str));
            columns.iter().position(|other| same_name(other, column)).ok_or_else(absent)
        };
        let key = key.iter().map(place).collect::<Result<_>>()?;
        Table { db, name: &name.to_lowercase(), relation, columns, key, event }.fill(&mut batch)?;
        Ok(batch)
    }

    fn fill(&self, batch: &mut Batch) -> Result<()> {
        let cells = |image: &Image<'_>| image.cells(self.columns, &self.event.decimals);
        let before = self.event.before.as_ref().map(cells).transpose()?;
        let after = self.event.after.as_ref().filter(|_| self.event.operation != Operation::Delete);
        let after = after.map(cells).transpose()?;
        let (before, after) = (before.as_deref(), after.as_deref());
        let old = if self.key.is_empty() { self.as_sent(before, batch)? } else { self.by_key(before, after)? };
        let deleted = Deleted::of(self.db, self.name);
        let new = after.map(|after| self.new_row(after, before, &old, &deleted, batch)).transpose()?;
        let may_move = old.first().filter(|_| new.is_none());
        batch.notes.extend(deleted.after(self.event, may_move, &self.key));
        let gone = old.into_iter().filter(|row| Some(row) != new.as_ref());
        batch.updates.extend(gone.map(|row| Update::new(row, false)));
        batch.updates.extend(new.map(|row| Update::new(row, true)));
        Ok(())
    }

    /// The rows with the old key, and then those with the new one.
    fn by_key(&self, before: Option<&[Cell]>, after: Option<&[Cell]>) -> Result<Vec<Fact>> {
        let (old, new) = (before.and_then(|row| self.key_of(row)), after.and_then(|row| self.key_of(row)));
        let is_left_out = |row: &[Cell]| self.key.iter().any(|&column| row[column] == Cell::Unavailable);
        if new.is_none() && (old.is_none() || after.is_some_and(|row| !is_left_out(row))) {
            let part = if after.is_some() { "after" } else { "before" };
            let key = Vec::from_iter(self.key.iter().map(|&column| &*self.columns[column])).join(", ");
            let error = malformed(format!("`{part}` does not hold the key of `{}`, which is {key}", self.name));
            return Err(error.with_hint("the key must be the table's primary key or its replica identity"));
        }
        let old = old.filter(|old| self.event.operation != Operation::Create && Some(old) != new.as_ref());
        Ok([old, new].iter().flatten().flat_map(|pattern| self.matching(pattern)).collect())
    }

    /// A pattern for the rows with the key of this one.
    fn key_of<'a>(&self, row: &'a [Cell]) -> Option<Vec<Option<Value<'a>>>> {
        let mut pattern = vec![None; row.len()];
        for &column in &self.key {
            pattern[column] = Some(row[column].known()?.value());
        }
        pattern.iter().flatten().any(|value| !value.is_null()).then_some(pattern)
    }

    fn matching(&self, pattern: &[Option<Value<'_>>]) -> Vec<Fact> {
        let rows = self.relation.into_iter().flat_map(|relation| self.db.matching(relation, pattern));
        rows.map(|row| Fact::new(self.name, row.iter())).collect()
    }

    /// The old row of a table with no key, which has to be all in `before`.
    fn as_sent(&self, before: Option<&[Cell]>, batch: &mut Batch) -> Result<Vec<Fact>> {
        if self.event.operation == Operation::Create {
            return Ok(Vec::new());
        }
        let before = before.ok_or_else(|| self.needs_key("`before` is null"))?;
        let row = Fact::new(self.name, before.iter().map(Cell::known));
        let pattern = Vec::from_iter(row.values().iter().map(|datum| (!is_blank(datum)).then(|| datum.value())));
        // A row that is found vouches for the deliveries up to here, and one with no blanks for all.
        let (whole, has_blanks) = (Topic::Whole { relation: self.name }, pattern.contains(&None));
        let reach = if has_blanks { self.event.place.unwrap_or_default() } else { Place(u64::MAX) };
        let is_unproven = whole.read(self.db) < Some(reach);
        let is_doubtful = has_blanks && is_unproven;
        if row.is_in(self.db) {
            batch.notes.extend(is_unproven.then(|| whole.set(&reach)));
            return Ok(vec![row]);
        }
        // A row that is not there has gone in an earlier delivery, unless there are signs that it is only part of one.
        let is_partial = before.contains(&Cell::Unavailable) || self.lacks_columns(before, is_doubtful);
        if is_partial || is_doubtful && !self.matching(&pattern).is_empty() {
            return Err(self.needs_key("`before` holds only part of the old row"));
        }
        batch.notices.push(format!(
            "an old row of `{0}` was not there, which is harmless if events are being repeated; if `before` holds only \
             the key, give `--key {0}=COLUMNS`",
            self.name
        ));
        Ok(vec![row])
    }

    /// A column that `after` lacks too is not in the table, and so may be one that `before` has lacked with good reason.
    fn lacks_columns(&self, before: &[Cell], is_doubtful: bool) -> bool {
        match (&self.event.before, &self.event.after) {
            (Some(old), Some(new)) => before.contains(&Cell::Missing) && old.names().len() < new.names().len(),
            _ => before.contains(&Cell::Missing) && is_doubtful,
        }
    }

    fn needs_key(&self, cause: &str) -> Error {
        let name = self.name;
        malformed(format!("{cause}, so the row of `{name}` to change is not known")).with_hint(format!(
            "name its key with `--key {name}=COLUMNS` or `Debezium::key`, or set REPLICA IDENTITY FULL on the table"
        ))
    }

    fn new_row(
        &self,
        after: &[Cell],
        before: Option<&[Cell]>,
        old: &[Fact],
        deleted: &Deleted<'_>,
        batch: &mut Batch,
    ) -> Result<Fact> {
        self.compare_columns(after, batch)?;
        if !after.contains(&Cell::Unavailable) {
            return Ok(Fact::new(self.name, after.iter().map(Cell::known)));
        }
        // A change of key comes as a delete and a create, or as one update.
        let is_create = self.event.operation == Operation::Create;
        let old_key = before.and_then(|row| self.key_of(row));
        let has_moved = is_create || old_key.is_some() && old_key != self.key_of(after);
        let key = match self.key.is_empty() {
            true => after.iter().filter_map(Cell::known).cloned().collect(),
            false => self.key.iter().filter_map(|&column| after[column].known().cloned()).collect(),
        };
        let moved = self.event.place.filter(|_| has_moved);
        let moved = moved.map(|place| Topic::Moved { relation: self.name, place: place.0, key });
        let earlier: Option<Vec<Datum>> = (moved.as_ref().and_then(|moved| moved.read(self.db)))
            .or_else(|| old.first().map(|row| row.values().to_vec()))
            .or_else(|| deleted.at(self.event.place).filter(|_| is_create).map(<[Datum]>::to_vec));

        let mut values = Vec::from_iter(after.iter().map(Cell::known));
        for column in (0..after.len()).filter(|&column| after[column] == Cell::Unavailable) {
            let sent = || before.and_then(|row| row[column].known());
            values[column] = earlier.as_ref().and_then(|row| row.get(column)).or_else(sent);
            if values[column].is_none() {
                let (name, column) = (self.name, &self.columns[column]);
                batch
                    .notices
                    .push(format!("a value of `{name}.{column}` was left out and has no old one, so it is null"));
            }
        }
        let row = Fact::new(self.name, values);
        batch.notes.extend(moved.map(|moved| moved.set(&row.values())));
        Ok(row)
    }

    /// Remarks on the columns that only one of the row and the relation has.
    fn compare_columns(&self, after: &[Cell], batch: &mut Batch) -> Result<()> {
        let (name, sent) = (self.name, || self.event.after.iter().flat_map(Image::names));
        if after.iter().all(|cell| *cell == Cell::Missing) {
            let error = Error::new(ErrorKind::Unknown, format!("this row has none of the columns of `{name}`"));
            return Err(error.with_hint(format!("they are {}", self.columns.join(", "))));
        }
        let missing = self.columns.iter().zip(after).filter(|(_, cell)| **cell == Cell::Missing);
        batch
            .notices
            .extend(missing.map(|(column, _)| format!("a row of `{name}` has no `{column}`, so that is null")));
        if sent().count() > after.iter().filter(|cell| **cell != Cell::Missing).count() {
            let others = Vec::from_iter(sent().filter(|it| !self.columns.iter().any(|column| same_name(column, it))));
            batch.notices.push(format!("ignoring the columns that `{name}` does not have: {}", others.join(", ")));
        }
        Ok(())
    }
}

impl Event<'_> {
    fn row(&self) -> Option<&Image<'_>> {
        self.after.as_ref().or(self.before.as_ref())
    }
}

fn unnamed(name: &str, arity: usize, sent: usize) -> Error {
    let message = format!("`{name}` has {} with no names, but this row has {sent}", counted(arity, "column"));
    Error::new(ErrorKind::Arity, message).with_hint("name them in a `relation` statement")
}
