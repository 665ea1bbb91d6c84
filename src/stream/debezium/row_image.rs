//! The columns of a row in an event, as values.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::decimals::DecimalColumns;
use super::errors::unreadable;
use super::unavailable;
use crate::Result;
use crate::stream::Datum;
use crate::value::{Expansion, expand_exponent};

/// An event's `before` or `after`: the name and the JSON of each column, in the table's order.
pub struct RowImage<'a>(Vec<(JsonString<'a>, &'a RawValue)>);

/// A string that is borrowed from the line unless it has escapes.
#[derive(Deserialize)]
struct JsonString<'a>(#[serde(borrow)] Cow<'a, str>);

/// What an event says of one column.
#[derive(Clone, PartialEq)]
pub enum ColumnValue {
    Known(Datum),
    /// A large value that has not changed, and that the source left out.
    Unavailable,
    /// The row has no such column.
    Missing,
}

impl ColumnValue {
    pub fn known(&self) -> Option<&Datum> {
        if let ColumnValue::Known(datum) = self { Some(datum) } else { None }
    }
}

impl RowImage<'_> {
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.iter().map(|(JsonString(name), _)| &**name)
    }

    /// The values of these columns. A name in the same letter case is preferred.
    pub fn values(&self, columns: &[String], decimals: &DecimalColumns) -> Result<Vec<ColumnValue>> {
        let value_of = |(index, column): (usize, &String)| {
            let in_place = self.0.get(index).filter(|(JsonString(name), _)| name == column);
            let exact = || self.0.iter().find(|(JsonString(name), _)| name == column);
            let found =
                in_place.or_else(exact).or_else(|| self.0.iter().find(|(JsonString(name), _)| same_name(name, column)));
            found
                .map_or(Ok(ColumnValue::Missing), |(JsonString(name), value)| column_value(name, value.get(), decimals))
        };
        columns.iter().enumerate().map(value_of).collect()
    }
}

pub fn same_name(left: &str, right: &str) -> bool {
    left.chars().flat_map(char::to_lowercase).eq(right.chars().flat_map(char::to_lowercase))
}

fn column_value(column: &str, json: &str, decimals: &DecimalColumns) -> Result<ColumnValue> {
    let text = match json.as_bytes()[0] {
        b'n' => return Ok(ColumnValue::Known(Datum::new(None::<&str>))),
        b'"' => serde_json::from_str::<JsonString<'_>>(json).map_err(unreadable)?.0,
        b'-' | b'0'..=b'9' => return Ok(ColumnValue::Known(Datum::new(expanded(json).as_deref().unwrap_or(json)))),
        _ => Cow::Borrowed(json),
    };
    if unavailable::is_placeholder(&text) {
        return Ok(ColumnValue::Unavailable);
    }
    Ok(ColumnValue::Known(Datum::new(decimals.decode(column, text)?)))
}

/// `1.5E7` as `15000000`, if the number has an exponent.
fn expanded(number: &str) -> Option<String> {
    let (mantissa, exponent) = number.split_once(['e', 'E'])?;
    expand_exponent(mantissa, exponent.parse().ok()?, Expansion::KeepScale)
}

impl<'de: 'a, 'a> Deserialize<'de> for RowImage<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(RowImageVisitor)
    }
}

struct RowImageVisitor;

impl<'de> Visitor<'de> for RowImageVisitor {
    type Value = RowImage<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a row, as an object by column name")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(RowImage)
    }
}
