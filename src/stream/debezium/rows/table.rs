//! The table of one event, as the database has it before that event.

use crate::stream::debezium::event::ChangeEvent;
use crate::stream::debezium::values::{ColumnValue, ImageReader};
use crate::stream::{Datum, Fact};
use crate::{Reader, Relation, Value};

/// The values that some columns must have, where `None` stands for any.
pub type RowPattern<'a> = Vec<Option<Value<'a>>>;

pub struct CapturedTable<'a> {
    pub db: &'a Reader,
    /// The relation's name in lower case.
    pub name: &'a str,
    /// The relation is not declared before the table's first row.
    pub relation: Option<Relation>,
    pub columns: &'a [String],
    /// The indexes of the key in `columns`. It is empty if no key was named.
    pub key: Vec<usize>,
    pub event: &'a ChangeEvent<'a>,
    pub reader: ImageReader<'a>,
    pub before: Option<Vec<ColumnValue>>,
    pub after: Option<Vec<ColumnValue>>,
    /// This is surely the first delivery of the event.
    pub is_new: bool,
    /// It is also known to follow events that gave the relation its rows, so those rows should agree with it.
    pub is_in_step: bool,
}

/// What an event does to the rows that were there.
#[derive(Default)]
pub struct OldRows {
    /// The rows that have a key of the event, or else the one in `before`. They are deleted.
    pub stale: Vec<Fact>,
    /// The row that the event updates or deletes, or that it finds in its place.
    pub subject: Option<Fact>,
    /// Another row, which has the old key after the event.
    pub survivor: Option<Fact>,
}

impl CapturedTable<'_> {
    /// The values in the key's columns, unless they are not all there or are all null.
    pub fn key_of(&self, row: &[ColumnValue]) -> Option<Vec<Datum>> {
        let key: Vec<Datum> = self.key.iter().map(|&column| row[column].known().cloned()).collect::<Option<_>>()?;
        key.iter().any(|datum| !datum.value().is_null()).then_some(key)
    }

    pub fn with_key(&self, key: &[Datum]) -> Vec<Fact> {
        let mut pattern = vec![None; self.columns.len()];
        self.key.iter().zip(key).for_each(|(&column, datum)| pattern[column] = Some(datum.value()));
        self.matching(&pattern)
    }

    pub fn matching(&self, pattern: &RowPattern<'_>) -> Vec<Fact> {
        let rows = self.relation.into_iter().flat_map(|relation| self.db.matching(relation, pattern));
        let mut facts = Vec::from_iter(rows.map(|row| Fact::new(self.name, row.iter())));
        facts.dedup();
        facts
    }

    /// The fact for a row, with null for what is not known.
    pub fn fact(&self, row: &[ColumnValue]) -> Fact {
        Fact::new(self.name, row.iter().map(ColumnValue::known))
    }
}
