//! The old row of a table whose key is not known, which has to be all in `before`.

use super::history::History;
use super::table::{CapturedTable, OldRows, RowPattern};
use crate::formats::malformed;
use crate::stream::debezium::event::{Connector, LogPosition, Operation, same_name};
use crate::stream::debezium::values::{ColumnValue, is_blank};
use crate::stream::topic::Topic;
use crate::stream::{Batch, Fact};
use crate::{Error, Result};

impl CapturedTable<'_> {
    /// `history` is the table's after this event.
    pub fn as_sent(&self, history: &mut History, batch: &mut Batch) -> Result<OldRows> {
        if self.event.operation == Operation::Create {
            if self.is_in_step && self.after.as_deref().is_some_and(|row| self.fact(row).is_in(self.db)) {
                batch.notices.push(format!(
                    "a new row of `{}` is there already; equal rows are one fact, which the first delete removes, and \
                     if the table was truncated, its old rows are still here (Debezium sends TRUNCATE only with \
                     `skipped.operations=none`)",
                    self.name
                ));
            }
            return Ok(OldRows::default());
        }
        let before = self.before.as_deref().ok_or_else(|| self.needs_key("`before` is null"))?;
        let row = self.find(before, history, batch)?;
        Ok(OldRows { stale: vec![row.clone()], subject: Some(row), survivor: None })
    }

    fn find(&self, before: &[ColumnValue], history: &mut History, batch: &mut Batch) -> Result<Fact> {
        let row = self.fact(before);
        let pattern = self.without_fillers(&row);
        // An old row that is found shows that `before` is whole up to this position, or always if it has no blanks.
        let (whole, has_blanks) = (Topic::Whole { relation: self.name }, pattern.contains(&None));
        let whole_up_to = if has_blanks { self.event.position.unwrap_or_default() } else { LogPosition(u64::MAX) };
        let is_unproven = whole.read(self.db) < Some(whole_up_to);
        let is_doubtful = has_blanks && is_unproven;
        if row.is_in(self.db) {
            batch.notes.extend(is_unproven.then(|| whole.set(&whole_up_to)));
            history.has_whole_rows |= self.event.operation == Operation::Update;
            return Ok(row);
        }
        if self.event.connector != Connector::Postgres && before.iter().any(|cell| self.may_be_omitted(cell)) {
            if let Some(found) = self.with_large_values(before)? {
                return Ok(found);
            }
        } else if before.contains(&ColumnValue::Unavailable)
            || self.lacks_columns(before, is_doubtful)
            || is_doubtful && !self.matching(&pattern).is_empty()
            || !history.has_whole_rows && self.is_key_with_defaults(&row)
        {
            return Err(self.needs_key("`before` holds only part of the old row"));
        }
        // A row that is not there has gone in an earlier delivery, since nothing shows that it is only part of one.
        batch.notices.push(format!(
            "an old row of `{0}` was not there, which is harmless if events are being repeated; if `before` holds only \
             the key, give `--key {0}=COLUMNS`",
            self.name
        ));
        Ok(row)
    }

    /// The values of an old row that cannot be what the connector puts in a column that was not logged.
    fn without_fillers<'a>(&self, row: &'a Fact) -> RowPattern<'a> {
        let sent = self.event.before.iter().flat_map(|before| before.pick(self.columns));
        let is_default = |sent: Option<(&str, &str)>| {
            sent.zip(self.reader.schema).is_some_and(|((name, json), schema)| schema.is_default(name, json))
        };

        let cells = row.values().iter().zip(sent);
        cells.map(|(datum, sent)| (!is_blank(datum) && !is_default(sent)).then(|| datum.value())).collect()
    }

    /// SQL Server and Oracle leave large values out of an old row. SQL Server may send null in their place.
    fn may_be_omitted(&self, cell: &ColumnValue) -> bool {
        *cell == ColumnValue::Unavailable || self.event.connector == Connector::SqlServer && cell.is_null()
    }

    /// The row that has all the values that `before` surely holds, if there is one.
    fn with_large_values(&self, before: &[ColumnValue]) -> Result<Option<Fact>> {
        // A large value that is left out of `before` is mostly one that the update has not changed.
        let filled = self.after.iter().flat_map(|after| before.iter().zip(after));
        let filled = Vec::from_iter(filled.map(|(old, new)| if self.may_be_omitted(old) { new } else { old }.clone()));
        if self.fact(&filled).is_in(self.db) {
            return Ok(Some(self.fact(&filled)));
        }
        let sure = before.iter().map(|cell| cell.known().filter(|_| !self.may_be_omitted(cell)).map(|it| it.value()));
        let mut found = self.matching(&sure.collect());
        if found.len() > 1 {
            return Err(self.needs_key("`before` leaves out a large value"));
        }
        Ok(found.pop())
    }

    /// Does `before` lack a column that the source's table has? One that `after` lacks too is only in the relation.
    fn lacks_columns(&self, before: &[ColumnValue], is_doubtful: bool) -> bool {
        match (&self.event.before, &self.event.after) {
            (Some(old), Some(new)) => before.contains(&ColumnValue::Missing) && old.names().len() < new.names().len(),
            _ => before.contains(&ColumnValue::Missing) && is_doubtful,
        }
    }

    /// Is this old row, which is not there, the key of one that is, with the columns' defaults in place of the rest?
    ///
    /// No earlier delivery has deleted it. So it is taken for that if what could be a key belongs to just one row: the
    /// table's first columns, or one with a name such as `id`.
    fn is_key_with_defaults(&self, row: &Fact) -> bool {
        let Some(before) = self.event.before.as_ref() else { return false };
        if !self.is_in_step || self.event.connector != Connector::Postgres || Topic::has_window(self.db, self.name) {
            return false;
        }
        let place = |name: &str| self.columns.iter().position(|column| same_name(column, name));
        let rows_with = |columns: &[usize]| {
            let mut pattern = vec![None; self.columns.len()];
            columns.iter().for_each(|&column| pattern[column] = Some(row.values()[column].value()));
            self.matching(&pattern).len()
        };
        let leading = Vec::from_iter(before.names().take(32).map_while(place));
        let own_names = ["", self.name, self.name.trim_end_matches('s')].map(|table| format!("{table}_id"));
        let named = own_names.iter().filter_map(|name| place(name.trim_start_matches('_')));
        (1..=leading.len()).map(|length| rows_with(&leading[..length])).find(|&rows| rows <= 1) == Some(1)
            || named.into_iter().any(|column| rows_with(&[column]) == 1)
    }

    fn needs_key(&self, cause: &str) -> Error {
        let name = self.name;
        let other = match self.event.connector {
            Connector::Postgres => ", or set REPLICA IDENTITY FULL on the table",
            _ => "",
        };
        malformed(format!("{cause}, so the row of `{name}` to change is not known"))
            .with_hint(format!("name its key with `--key {name}=COLUMNS`, or `key(COLUMNS)` in its declaration{other}"))
    }
}
