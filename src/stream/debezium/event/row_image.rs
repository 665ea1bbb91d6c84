//! The columns of a row in an event.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::fmt;

use hashbrown::HashMap;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// Up to this many columns, a name is found by reading them all.
const FEW: usize = 32;

/// An event's `before` or `after`: the name and the JSON of each column, in the table's order.
pub struct RowImage<'a>(Vec<(JsonString<'a>, &'a RawValue)>);

/// A string that is borrowed from the line unless it has escapes.
#[derive(Deserialize)]
struct JsonString<'a>(#[serde(borrow)] Cow<'a, str>);

/// A row, or the text of one of MongoDB's documents.
pub enum SentRow<'a> {
    Columns(RowImage<'a>),
    Document(String),
}

impl<'a> RowImage<'a> {
    /// The name and the JSON of each column.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &'a str)> {
        self.0.iter().map(|(JsonString(name), json)| (&**name, json.get()))
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.iter().map(|(name, _)| name)
    }

    /// The name and the JSON of each of these columns, if the row has it. A name in the same letter case is preferred.
    pub fn pick<'s>(&'s self, columns: &'s [String]) -> impl Iterator<Item = Option<(&'s str, &'a str)>> {
        let by_lower_name = OnceCell::<HashMap<String, Vec<usize>>>::new();
        let name = |index: usize| &*self.0[index].0.0;
        let best = move |column: &str, places: &mut dyn Iterator<Item = usize>| {
            places.filter(|&index| same_name(name(index), column)).min_by_key(|&index| name(index) != column)
        };
        columns.iter().enumerate().map(move |(index, column)| {
            let index = if index < self.0.len() && name(index) == column {
                index
            } else if self.0.len() <= FEW {
                self.names().position(|name| name == column).or_else(|| best(column, &mut (0..self.0.len())))?
            } else {
                best(
                    column,
                    &mut by_lower_name.get_or_init(|| self.places()).get(&column.to_lowercase())?.iter().copied(),
                )?
            };
            Some((name(index), self.0[index].1.get()))
        })
    }

    fn places(&self) -> HashMap<String, Vec<usize>> {
        let mut places = HashMap::<_, Vec<_>>::new();
        self.names().enumerate().for_each(|(index, name)| places.entry(name.to_lowercase()).or_default().push(index));
        places
    }
}

pub fn same_name(left: &str, right: &str) -> bool {
    left == right || left.chars().flat_map(char::to_lowercase).eq(right.chars().flat_map(char::to_lowercase))
}

/// The text in a JSON string.
pub fn string_content(json: &str) -> serde_json::Result<Cow<'_, str>> {
    serde_json::from_str(json).map(|JsonString(text)| text)
}

impl<'de: 'a, 'a> Deserialize<'de> for SentRow<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SentRowVisitor)
    }
}

struct SentRowVisitor;

impl<'de> Visitor<'de> for SentRowVisitor {
    type Value = SentRow<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        RowImageVisitor.expecting(f)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        RowImageVisitor.visit_map(map).map(SentRow::Columns)
    }

    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        Ok(SentRow::Document(text.to_owned()))
    }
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
