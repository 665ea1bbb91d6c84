//! What an event says of each column of a relation.

use std::borrow::Cow;

use super::schema::{ColumnType, RowSchema};
use super::spelling::Spelling;
use super::{extended, unavailable};
use crate::Result;
use crate::formats::malformed;
use crate::limits::DECIMAL_DIGITS;
use crate::stream::Datum;
use crate::stream::debezium::event::{RowImage, string_content, unreadable};

/// What an event says of one column.
#[derive(Clone, PartialEq)]
pub enum ColumnValue {
    Known(Datum),
    /// A value that has not changed, and that the source left out.
    Unavailable,
    /// The row has no such column.
    Missing,
}

impl ColumnValue {
    pub fn known(&self) -> Option<&Datum> {
        if let ColumnValue::Known(datum) = self { Some(datum) } else { None }
    }

    pub fn is_null(&self) -> bool {
        self.known().is_some_and(|datum| datum.value().is_null())
    }
}

/// Reads the rows of one event.
#[derive(Clone, Copy)]
pub struct ImageReader<'a> {
    pub schema: Option<&'a RowSchema>,
    pub spelling: Spelling,
    /// The rows are MongoDB's documents, which have their types in them and are always spelled as typed.
    pub is_document: bool,
}

impl<'a> ImageReader<'a> {
    pub fn values(self, row: &RowImage<'_>, columns: &[String]) -> Result<Vec<ColumnValue>> {
        row.pick(columns)
            .map(|sent| sent.map_or(Ok(ColumnValue::Missing), |(name, json)| self.value(name, json)))
            .collect()
    }

    pub fn column_type(self, column: &str) -> &'a ColumnType {
        self.schema.map_or(&ColumnType::Unknown, |schema| schema.column_type(column))
    }

    pub fn value(self, column: &str, json: &str) -> Result<ColumnValue> {
        let content = if json.starts_with('"') { string_content(json).map_err(unreadable)? } else { Cow::from(json) };
        if unavailable::is_placeholder(&content) {
            return Ok(ColumnValue::Unavailable);
        }
        let spelled = match (self.is_document, self.column_type(column)) {
            (true, _) => extended::unwrap(json).or_else(|| Spelling::Typed.spell(json, &ColumnType::Text)),
            (false, kind) => self.spelling.spell(json, kind),
        };
        let bad = || malformed(format!("the column `{column:.100}` holds no decimal of up to {DECIMAL_DIGITS} digits"));
        Ok(ColumnValue::Known(Datum::new(spelled.ok_or_else(bad)?.into_text())))
    }
}
