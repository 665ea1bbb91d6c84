//! From a line to the change of a row, through whatever a converter or a console consumer has put round it.

use std::borrow::Cow;

use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

use super::decimals::DecimalColumns;
use super::errors::{HINT, unreadable};
use super::row_image::RowImage;
use crate::Result;
use crate::formats::malformed;

/// A change to one row of a table, or the table's truncation.
pub struct ChangeEvent<'a> {
    pub operation: Operation,
    pub table: Cow<'a, str>,
    pub position: Option<LogPosition>,
    pub before: Option<RowImage<'a>>,
    pub after: Option<RowImage<'a>>,
    pub decimals: DecimalColumns,
}

/// Where an event is in the source's log: PostgreSQL's `lsn`, or Oracle's `scn`. A second delivery has the same one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LogPosition(pub u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    /// A new row, or one that a snapshot has read.
    Create,
    Update,
    Delete,
    Truncate,
}

/// The members of every kind of message, and of the `schema` and `payload` wrapper round one.
#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Envelope<'a> {
    #[serde(borrow)]
    schema: Option<&'a RawValue>,
    #[serde(default, deserialize_with = "even_if_null")]
    payload: Option<&'a RawValue>,
    op: Option<Cow<'a, str>>,
    source: Option<SourceInfo<'a>>,
    before: Option<RowImage<'a>>,
    after: Option<RowImage<'a>>,
    status: Option<&'a RawValue>,
    ddl: Option<IgnoredAny>,
    #[serde(rename = "tableChanges")]
    table_changes: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object as `source`")]
struct SourceInfo<'a> {
    #[serde(borrow)]
    table: Option<Cow<'a, str>>,
    lsn: Option<&'a RawValue>,
    scn: Option<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Heartbeat {
    #[serde(rename = "ts_ms")]
    _time: IgnoredAny,
}

/// Tells a `payload` that is null, as a tombstone's is, from one that is absent.
fn even_if_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<&'de RawValue>, D::Error> {
    Deserialize::deserialize(deserializer).map(Some)
}

/// Hands `accept` the event in a line, if it is one that changes rows.
pub fn open<T>(line: &str, accept: &mut dyn FnMut(ChangeEvent<'_>) -> Result<T>) -> Result<Option<T>> {
    // A console consumer puts the key, the offset and the like before the value, each followed by a tab.
    let has_fields = line.contains('\t') && serde_json::from_str::<IgnoredAny>(line.trim_end_matches(' ')).is_err();
    let text = line.rsplit_once('\t').filter(|_| has_fields).map_or(line, |(_, value)| value);
    match unwrap(text, None, 0, accept) {
        // The text is a record's key, and the tombstone after its tab was printed as nothing.
        Err(_) if text.ends_with('\t') && !text.contains(r#""op""#) => Ok(None),
        outcome => outcome,
    }
}

/// Reads a message that is inside `depth` wrappers or strings, of which the innermost gave `schema`.
fn unwrap<T>(
    text: &str,
    schema: Option<&RawValue>,
    depth: usize,
    accept: &mut dyn FnMut(ChangeEvent<'_>) -> Result<T>,
) -> Result<Option<T>> {
    /// The deepest nesting is a wrapper, inside a string, inside what `kcat -J` prints.
    const DEEPEST: usize = 3;
    let text = text.trim();
    if matches!(text, "" | "null" | "NULL") {
        return Ok(None);
    }
    if text.starts_with('"') && (1..DEEPEST).contains(&depth) {
        return unwrap(&serde_json::from_str::<String>(text).map_err(unreadable)?, None, depth + 1, accept);
    }
    if !text.starts_with('{') {
        return Err(malformed("expected a JSON object").with_hint(HINT));
    }
    let message: Envelope<'_> = serde_json::from_str(text).map_err(unreadable)?;
    let operation = match (message.op.as_deref(), message.payload) {
        (Some("c" | "r"), _) => Operation::Create,
        (Some("u"), _) => Operation::Update,
        (Some("d"), _) => Operation::Delete,
        (Some("t"), _) => Operation::Truncate,
        (Some("m"), _) => return Ok(None),
        (Some(other), _) => {
            let other: String = other.chars().take(40).collect();
            return Err(malformed(format!("unknown operation `{other}`")).with_hint("`op` is c, r, u, d, t or m"));
        }
        (None, Some(payload)) if depth < DEEPEST => return unwrap(payload.get(), message.schema, depth + 1, accept),
        (None, _) if message.is_metadata() || serde_json::from_str::<Heartbeat>(text).is_ok() => return Ok(None),
        (None, _) => {
            let hint = "events must keep their envelope, so turn off a transformation such as ExtractNewRecordState";
            return Err(malformed("this is no change event, since it has no `op`").with_hint(hint));
        }
    };
    let Some(SourceInfo { table: Some(table), lsn, scn }) = message.source else {
        return Err(malformed("this event has no `source.table`").with_hint(HINT));
    };
    let position = lsn.or(scn).and_then(|number| number.get().trim_matches('"').parse().ok()).map(LogPosition);
    let decimals = DecimalColumns::in_schema(schema).map_err(unreadable)?;
    accept(ChangeEvent { operation, table, position, before: message.before, after: message.after, decimals }).map(Some)
}

impl Envelope<'_> {
    /// Is this message the boundary of a transaction, or a change of schema?
    fn is_metadata(&self) -> bool {
        let is_boundary = self.status.is_some_and(|status| matches!(status.get(), r#""BEGIN""# | r#""END""#));
        is_boundary || self.ddl.is_some() || self.table_changes.is_some()
    }
}
