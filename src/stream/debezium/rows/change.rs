//! From an event to the batch that applies it.

use hashbrown::HashSet;

use super::deleted::DeletedRows;
use super::history::History;
use super::table::{CapturedTable, OldRows};
use crate::error::{counted, unknown};
use crate::formats::malformed;
use crate::store::IndexId;
use crate::stream::batch::Declaration;
use crate::stream::debezium::event::{ChangeEvent, Operation, RowImage, same_name};
use crate::stream::debezium::routing::RouteTarget;
use crate::stream::debezium::values::{ColumnValue, ImageReader, Spelling};
use crate::stream::topic::Topic;
use crate::stream::{Batch, Update};
use crate::{Error, ErrorKind, Reader, Result};

/// What it takes to apply an event, beside the event itself.
pub struct EventContext<'a> {
    pub db: &'a Reader,
    pub target: &'a RouteTarget,
    /// The names of the key's columns, if they are known.
    pub key: &'a [String],
    pub reader: ImageReader<'a>,
}

/// Deletes every row of a table that has been truncated or dropped.
pub fn empty(db: &Reader, target: &RouteTarget, batch: &mut Batch) -> Result<()> {
    let Some(relation) = db.known_relation(&target.name)? else { return Ok(()) };
    if target.is_shared {
        let message =
            format!("this empties one of the tables in `{}`, and which rows it had is not known", target.name);
        return Err(
            malformed(message).with_hint("route each table to a relation of its own, or delete its rows one by one")
        );
    }
    for table in db.catalog.relation_entry(relation).facts.tables() {
        db.store.tables[table.view].for_each(IndexId::PRIMARY, &[], |fact| batch.removals.push(relation, fact));
    }
    Ok(())
}

/// Adds what `event` does to its relation. A relation with no named columns takes those of the event.
pub fn change(context: &EventContext<'_>, event: &ChangeEvent<'_>, batch: &mut Batch) -> Result<()> {
    let &EventContext { db, target, key, reader } = context;
    let (name, is_delete) = (&target.name, event.operation == Operation::Delete);
    if event.operation == Operation::Truncate {
        return empty(db, target, batch);
    }
    if !is_delete && event.after.as_ref().is_none_or(|row| row.names().len() == 0) {
        return Err(malformed("this event has no row in `after`"));
    }
    let relation = db.known_relation(name)?;
    let mut columns = relation.map_or(&[][..], |relation| db.columns(relation));
    let names: Vec<String>;
    if columns.is_empty() {
        names = distinct_names(event.after.as_ref().or(event.before.as_ref()));
        match relation.map(|relation| db.arity(relation)) {
            None if is_delete || event.is_patch => return Ok(()),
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
    let values = |row: Option<&RowImage<'_>>| row.map(|row| reader.values(row, columns)).transpose();
    let (before, mut after) = (values(event.before.as_ref())?, values(event.after.as_ref().filter(|_| !is_delete))?);
    if let (true, Some(patch), Some(after)) = (event.is_patch, &event.after, &mut after) {
        keep_unpatched(patch, columns, after)?;
    }
    let name = &name.to_lowercase();
    let history = History::of(db, name);
    let is_new = history.is_new(event);
    // Version 0.1 did not store how far it had come, so any event of a stream that it began may be a repeat.
    let is_in_step = is_new && !target.is_first && reader.spelling != Spelling::Original;
    let table = CapturedTable { db, name, relation, columns, key, event, reader, before, after, is_new, is_in_step };
    add_updates(&table, &history, batch)
}

fn add_updates(table: &CapturedTable<'_>, history: &History, batch: &mut Batch) -> Result<()> {
    let &CapturedTable { db, name, event, .. } = table;
    let (mut next, deleted) = (history.after(event, db, name, &mut batch.notes), DeletedRows::of(db, name));
    let OldRows { stale, subject, survivor } = match table.key.is_empty() {
        true => table.as_sent(&mut next, batch)?,
        false => table.by_key(&mut next, event.position.is_some() && deleted.at(event.position).is_some(), batch)?,
    };
    let new =
        table.after.as_deref().map(|after| table.new_row(after, subject.as_ref(), &deleted, batch)).transpose()?;
    batch.notes.extend(deleted.after(event, subject.as_ref().filter(|_| new.is_none()), &table.key));
    batch.notes.extend((next != *history).then(|| Topic::History { relation: name }.set(&next)));
    batch.notes.may_be_refused = new.is_some();
    let stale = stale.into_iter().filter(|row| Some(row) != new.as_ref() && Some(row) != survivor.as_ref());
    batch.updates.extend(stale.map(|row| Update::new(row, false)));
    batch.updates.extend(survivor.into_iter().chain(new).map(|row| Update::new(row, true)));
    Ok(())
}

/// The names of a row's columns, less those that differ from an earlier one only in letter case.
fn distinct_names(row: Option<&RowImage<'_>>) -> Vec<String> {
    let mut seen = HashSet::new();
    row.into_iter().flat_map(RowImage::names).filter(|name| seen.insert(name.to_lowercase())).map(Into::into).collect()
}

/// Marks the columns that a patch of a document does not mention as unchanged.
fn keep_unpatched(patch: &RowImage<'_>, columns: &[String], values: &mut [ColumnValue]) -> Result<()> {
    let parents =
        HashSet::<String>::from_iter(patch.names().filter_map(|it| Some(it.split_once('.')?.0.to_lowercase())));
    if let Some(column) = columns.iter().find(|column| parents.contains(&column.to_lowercase())) {
        let error = malformed(format!("this update changes a part of `{column}`, and does not hold the rest"));
        return Err(error.with_hint("set `capture.mode=change_streams_update_full` in the connector"));
    }
    values.iter_mut().filter(|cell| **cell == ColumnValue::Missing).for_each(|cell| *cell = ColumnValue::Unavailable);
    Ok(())
}

fn unnamed(name: &str, arity: usize, sent: usize) -> Error {
    let message = format!("`{name}` has {} with no names, but this row has {sent}", counted(arity, "column"));
    Error::new(ErrorKind::Arity, message).with_hint("name them in a `relation` statement")
}
