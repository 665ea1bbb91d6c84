//! What an event does to the facts of its table.
//!
//! Each event sets the rows that it is about, whatever they were, so the last event on a row decides it and a replay
//! does no harm. The exception is a value that moves to another key without being sent, so a note keeps that row.

use super::deleted::DeletedRows;
use super::envelope::{ChangeEvent, LogPosition, Operation};
use super::row_image::{ColumnValue, RowImage, same_name};
use super::unavailable::is_blank;
use crate::error::{counted, unknown};
use crate::formats::malformed;
use crate::stream::batch::Declaration;
use crate::stream::topic::Topic;
use crate::stream::{Batch, Datum, Fact, Update};
use crate::{Error, ErrorKind, Reader, Relation, Result, Value};

/// The table of one event, as the database has it before that event.
pub struct CapturedTable<'a> {
    db: &'a Reader,
    /// The relation's name in lower case.
    name: &'a str,
    /// The relation is not declared before the table's first row.
    relation: Option<Relation>,
    columns: &'a [String],
    /// The indexes of the key in `columns`. It is empty if no key was named.
    key: Vec<usize>,
    event: &'a ChangeEvent<'a>,
}

impl CapturedTable<'_> {
    /// What `event` does to the relation `name`. A relation with no named columns takes those of the event.
    pub fn change(db: &Reader, name: &str, key: &[String], event: &ChangeEvent<'_>) -> Result<Batch> {
        let (relation, mut batch) = (db.known_relation(name)?, Batch::default());
        if event.operation == Operation::Truncate {
            let rows = relation.into_iter().flat_map(|relation| db.answers(relation));
            return Ok(rows.map(|row| Update::delete(name, row.iter())).collect());
        }
        let is_delete = event.operation == Operation::Delete;
        if !is_delete && event.after.as_ref().is_none_or(|row| row.names().len() == 0) {
            return Err(malformed("this event has no row in `after`"));
        }
        let mut columns = relation.map_or(&[][..], |relation| db.columns(relation));
        let names: Vec<String>;
        if columns.is_empty() {
            let row = event.after.as_ref().or(event.before.as_ref());
            names = row.into_iter().flat_map(RowImage::names).map(str::to_owned).collect();
            match relation.map(|relation| db.arity(relation)) {
                None if is_delete => return Ok(batch),
                Some(arity) if arity != names.len() => return Err(unnamed(name, arity, names.len())),
                _ => batch.declarations.push(Declaration { relation: name.into(), columns: names.clone() }),
            }
            columns = &names;
        }
        let index = |column: &String| {
            let absent = || unknown("key column", column, columns.iter().map(String::as_str));
            columns.iter().position(|other| same_name(other, column)).ok_or_else(absent)
        };
        let key = key.iter().map(index).collect::<Result<_>>()?;
        CapturedTable { db, name: &name.to_lowercase(), relation, columns, key, event }.add_updates(&mut batch)?;
        Ok(batch)
    }

    fn add_updates(&self, batch: &mut Batch) -> Result<()> {
        let values = |image: &RowImage<'_>| image.values(self.columns, &self.event.decimals);
        let before = self.event.before.as_ref().map(values).transpose()?;
        let after = self.event.after.as_ref().filter(|_| self.event.operation != Operation::Delete);
        let after = after.map(values).transpose()?;
        let (before, after) = (before.as_deref(), after.as_deref());
        let old = if self.key.is_empty() { self.as_sent(before, batch)? } else { self.by_key(before, after)? };
        let deleted = DeletedRows::of(self.db, self.name);
        let new = after.map(|after| self.new_row(after, before, &old, &deleted, batch)).transpose()?;
        let removed = old.first().filter(|_| new.is_none());
        batch.notes.extend(deleted.after(self.event, removed, &self.key));
        let stale = old.into_iter().filter(|row| Some(row) != new.as_ref());
        batch.updates.extend(stale.map(|row| Update::new(row, false)));
        batch.updates.extend(new.map(|row| Update::new(row, true)));
        Ok(())
    }

    /// The rows with the old key, and then those with the new one.
    fn by_key(&self, before: Option<&[ColumnValue]>, after: Option<&[ColumnValue]>) -> Result<Vec<Fact>> {
        let (old, new) = (before.and_then(|row| self.key_of(row)), after.and_then(|row| self.key_of(row)));
        let is_left_out = |row: &[ColumnValue]| self.key.iter().any(|&column| row[column] == ColumnValue::Unavailable);
        if new.is_none() && (old.is_none() || after.is_some_and(|row| !is_left_out(row))) {
            let part = if after.is_some() { "after" } else { "before" };
            let key = Vec::from_iter(self.key.iter().map(|&column| &*self.columns[column])).join(", ");
            let error = malformed(format!("`{part}` does not hold the key of `{}`, which is {key}", self.name));
            return Err(error.with_hint("the key must be the table's primary key or its replica identity"));
        }
        let old = old.filter(|old| self.event.operation != Operation::Create && Some(old) != new.as_ref());
        Ok([old, new].iter().flatten().flat_map(|pattern| self.matching(pattern)).collect())
    }

    /// A pattern for the facts with the key of `row`, unless the key is not all there or is all null.
    fn key_of<'a>(&self, row: &'a [ColumnValue]) -> Option<Vec<Option<Value<'a>>>> {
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
    fn as_sent(&self, before: Option<&[ColumnValue]>, batch: &mut Batch) -> Result<Vec<Fact>> {
        if self.event.operation == Operation::Create {
            return Ok(Vec::new());
        }
        let before = before.ok_or_else(|| self.needs_key("`before` is null"))?;
        let row = Fact::new(self.name, before.iter().map(ColumnValue::known));
        let pattern = Vec::from_iter(row.values().iter().map(|datum| (!is_blank(datum)).then(|| datum.value())));
        // An old row that is found shows that `before` is whole up to this position, or always if it has no blanks.
        let (whole, has_blanks) = (Topic::Whole { relation: self.name }, pattern.contains(&None));
        let whole_up_to = if has_blanks { self.event.position.unwrap_or_default() } else { LogPosition(u64::MAX) };
        let is_unproven = whole.read(self.db) < Some(whole_up_to);
        let is_doubtful = has_blanks && is_unproven;
        if row.is_in(self.db) {
            batch.notes.extend(is_unproven.then(|| whole.set(&whole_up_to)));
            return Ok(vec![row]);
        }
        // A row that is not there has gone in an earlier delivery, unless there are signs that it is only part of one.
        let is_partial = before.contains(&ColumnValue::Unavailable) || self.lacks_columns(before, is_doubtful);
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

    /// Does `before` lack a column that the source's table has? One that `after` lacks too is only in the relation.
    fn lacks_columns(&self, before: &[ColumnValue], is_doubtful: bool) -> bool {
        match (&self.event.before, &self.event.after) {
            (Some(old), Some(new)) => before.contains(&ColumnValue::Missing) && old.names().len() < new.names().len(),
            _ => before.contains(&ColumnValue::Missing) && is_doubtful,
        }
    }

    fn needs_key(&self, cause: &str) -> Error {
        let name = self.name;
        malformed(format!("{cause}, so the row of `{name}` to change is not known")).with_hint(format!(
            "name its key with `--key {name}=COLUMNS` or `Debezium::key`, or set REPLICA IDENTITY FULL on the table"
        ))
    }

    /// The fact for `after`. A value that was left out comes from the row that it replaces, or else from `before`.
    fn new_row(
        &self,
        after: &[ColumnValue],
        before: Option<&[ColumnValue]>,
        old: &[Fact],
        deleted: &DeletedRows<'_>,
        batch: &mut Batch,
    ) -> Result<Fact> {
        self.compare_columns(after, batch)?;
        if !after.contains(&ColumnValue::Unavailable) {
            return Ok(Fact::new(self.name, after.iter().map(ColumnValue::known)));
        }
        // A change of key comes as a delete and a create, or as one update.
        let is_create = self.event.operation == Operation::Create;
        let old_key = before.and_then(|row| self.key_of(row));
        let has_moved = is_create || old_key.is_some() && old_key != self.key_of(after);
        let key = match self.key.is_empty() {
            true => after.iter().filter_map(ColumnValue::known).cloned().collect(),
            false => self.key.iter().filter_map(|&column| after[column].known().cloned()).collect(),
        };
        let moved = self.event.position.filter(|_| has_moved);
        let moved = moved.map(|place| Topic::Moved { relation: self.name, place: place.0, key });
        let earlier: Option<Vec<Datum>> = (moved.as_ref().and_then(|moved| moved.read(self.db)))
            .or_else(|| old.first().map(|row| row.values().to_vec()))
            .or_else(|| deleted.at(self.event.position).filter(|_| is_create).map(<[Datum]>::to_vec));

        let mut values = Vec::from_iter(after.iter().map(ColumnValue::known));
        for column in (0..after.len()).filter(|&column| after[column] == ColumnValue::Unavailable) {
            let sent = || before.and_then(|row| row[column].known());
            values[column] = earlier.as_ref().and_then(|row| row.get(column)).or_else(sent);
            if values[column].is_none() {
                let (name, column) = (self.name, &self.columns[column]);
                let notice = format!("a value of `{name}.{column}` was left out and has no old one, so it is null");
                batch.notices.push(notice);
            }
        }
        let row = Fact::new(self.name, values);
        batch.notes.extend(moved.map(|moved| moved.set(&row.values())));
        Ok(row)
    }

    /// Gives a notice for the columns that are only in the row, or only in the relation.
    fn compare_columns(&self, after: &[ColumnValue], batch: &mut Batch) -> Result<()> {
        let (name, sent) = (self.name, || self.event.after.iter().flat_map(RowImage::names));
        if after.iter().all(|cell| *cell == ColumnValue::Missing) {
            let error = Error::new(ErrorKind::Unknown, format!("this row has none of the columns of `{name}`"));
            return Err(error.with_hint(format!("they are {}", self.columns.join(", "))));
        }
        for (column, _) in self.columns.iter().zip(after).filter(|(_, cell)| **cell == ColumnValue::Missing) {
            batch.notices.push(format!("a row of `{name}` has no `{column}`, so that is null"));
        }
        if sent().count() > after.iter().filter(|cell| **cell != ColumnValue::Missing).count() {
            let others = Vec::from_iter(sent().filter(|it| !self.columns.iter().any(|column| same_name(column, it))));
            batch.notices.push(format!("ignoring the columns that `{name}` does not have: {}", others.join(", ")));
        }
        Ok(())
    }
}

fn unnamed(name: &str, arity: usize, sent: usize) -> Error {
    let message = format!("`{name}` has {} with no names, but this row has {sent}", counted(arity, "column"));
    Error::new(ErrorKind::Arity, message).with_hint("name them in a `relation` statement")
}
