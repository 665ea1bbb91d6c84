//! The fact for `after`, with the values that the source left out.

use super::deleted::DeletedRows;
use super::table::CapturedTable;
use crate::stream::debezium::event::{Connector, Operation};
use crate::stream::debezium::values::{ColumnValue, is_large_array};
use crate::stream::topic::Topic;
use crate::stream::{Batch, Datum, Fact};
use crate::{Error, ErrorKind, Result};

/// A notice lists at most this many columns.
const MOST_LISTED: usize = 20;

impl CapturedTable<'_> {
    /// A value that was left out comes from the row that `after` replaces, or else from `before`.
    pub fn new_row(
        &self,
        after: &[ColumnValue],
        replaced: Option<&Fact>,
        deleted: &DeletedRows<'_>,
        batch: &mut Batch,
    ) -> Result<Fact> {
        self.compare_columns(after, batch)?;
        let may_hide_array = self.event.connector == Connector::Postgres && !self.key.is_empty();
        if !after.iter().any(|cell| *cell == ColumnValue::Unavailable || may_hide_array && cell.is_null()) {
            return Ok(self.fact(after));
        }
        // A change of key comes as a delete and a create, or as one update.
        let (before, is_create) = (self.before.as_deref(), self.event.operation == Operation::Create);
        let (old_key, new_key) = (before.and_then(|row| self.key_of(row)), self.key_of(after));
        let has_moved = is_create || old_key.is_some() && old_key != new_key;
        let key = match self.key.is_empty() {
            true => after.iter().filter_map(ColumnValue::known).cloned().collect(),
            false => self.key.iter().filter_map(|&column| after[column].known().cloned()).collect(),
        };
        let moved = self.event.position.filter(|_| has_moved);
        let moved = moved.map(|place| Topic::Moved { relation: self.name, place: place.0, key });
        let origin: Option<Vec<Datum>> = (moved.as_ref().and_then(|moved| moved.read(self.db)))
            .or_else(|| replaced.filter(|_| !is_create).map(|row| row.values().to_vec()));
        let just_deleted = deleted.at(self.event.position).filter(|_| is_create);
        let origin = origin.as_deref().or(just_deleted.filter(|_| self.event.position.is_some()));

        let mut after = after.to_vec();
        if let Some(origin) = origin.filter(|_| may_hide_array) {
            let place = self.event.position.zip(new_key).filter(|_| !has_moved);
            let erased = place.map(|(place, key)| Topic::Erased { relation: self.name, place: place.0, key });
            self.mark_omitted_arrays(&mut after, origin, erased, batch);
        }
        if !after.contains(&ColumnValue::Unavailable) {
            return Ok(self.fact(&after));
        }
        let earlier = origin.or(replaced.map(Fact::values)).or(just_deleted);
        let mut values = Vec::from_iter(after.iter().map(ColumnValue::known));
        for column in (0..after.len()).filter(|&column| after[column] == ColumnValue::Unavailable) {
            let sent = || before.and_then(|row| row[column].known());
            values[column] = earlier.and_then(|row| row.get(column)).or_else(sent);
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

    /// Takes the null in place of a large array for a value that was left out, unless the update changes nothing else.
    fn mark_omitted_arrays(
        &self,
        after: &mut [ColumnValue],
        old: &[Datum],
        erased: Option<Topic<'_>>,
        batch: &mut Batch,
    ) {
        let Some(image) = self.event.after.as_ref().filter(|_| old.len() == after.len()) else { return };
        let is_logged =
            |column: usize| self.before.as_ref().is_some_and(|row| row[column].known() == Some(&old[column]));
        let is_in_doubt = |column: usize, name| {
            after[column].is_null() && is_large_array(&old[column], self.reader.column_type(name)) && !is_logged(column)
        };
        let sent = image.pick(self.columns).enumerate();
        let doubtful = Vec::from_iter(sent.filter_map(|(column, sent)| is_in_doubt(column, sent?.0).then_some(column)));
        let Some(&first) = doubtful.first() else { return };
        let is_unchanged = |column: usize| after[column].known().is_none_or(|new| *new == old[column]);
        let is_only_change = doubtful.len() == 1
            && image.names().len() == after.iter().filter(|cell| **cell != ColumnValue::Missing).count()
            && (0..after.len()).all(|column| column == first || is_unchanged(column));
        // A repeat of any update changes nothing else, so the first delivery decides.
        let is_erased = erased.is_some_and(|erased| {
            batch.notes.extend((self.is_new && is_only_change).then(|| erased.set(&())));
            self.is_new && is_only_change || erased.read::<()>(self.db).is_some()
        });
        let outcome = match is_erased {
            true => "it is null now, since nothing else changed",
            false => "it keeps its old value",
        };
        batch.notices.push(format!(
            "an update has null for the large array `{}.{}`, as Debezium also sends for one that is unchanged; {outcome} \
             (REPLICA IDENTITY FULL on the table tells the two apart)",
            self.name, self.columns[first]
        ));
        doubtful.into_iter().filter(|_| !is_erased).for_each(|column| after[column] = ColumnValue::Unavailable);
    }

    /// Gives a notice for the columns that are only in the row, or only in the relation.
    fn compare_columns(&self, after: &[ColumnValue], batch: &mut Batch) -> Result<()> {
        let (name, sent) = (self.name, || self.event.after.iter().flat_map(|row| row.names()));
        if after.iter().all(|cell| *cell == ColumnValue::Missing) {
            let error = Error::new(ErrorKind::Unknown, format!("this row has none of the columns of `{name}`"));
            return Err(error.with_hint(format!("they are {}", self.columns.join(", "))));
        }
        for (column, _) in self.columns.iter().zip(after).filter(|(_, cell)| **cell == ColumnValue::Missing) {
            batch.notices.push(format!("a row of `{name}` has no `{column}`, so that is null"));
        }
        let picked = || self.event.after.iter().flat_map(|row| row.pick(self.columns)).flatten();
        if sent().count() > picked().count() {
            let picked = Vec::from_iter(picked().map(|(name, _)| name));
            let others = sent().filter(|name| !picked.contains(name)).take(MOST_LISTED);
            let others = Vec::from_iter(others.map(|name| format!("{name:.100}"))).join(", ");
            batch.notices.push(format!("ignoring the columns that `{name}` does not have: {others}"));
        }
        Ok(())
    }
}
