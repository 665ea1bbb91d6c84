//! From a line to the change of a row, through whatever a converter or a console consumer has put round it.

use std::borrow::Cow;

use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

use super::malformed;
use super::row_image::{Decimals, Image};
use crate::{Error, Result};

const HINT: &str = r#"an event is one line, such as {"op":"c","source":{"table":"t"},"after":{"id":1}}"#;

pub struct Event<'a> {
    pub operation: Operation,
    pub table: Cow<'a, str>,
    pub place: Option<Place>,
    pub before: Option<Image<'a>>,
    pub after: Option<Image<'a>>,
    pub decimals: Decimals,
}

/// Where an event is in the source's log: PostgreSQL's `lsn`, or Oracle's `scn`. A second delivery has the same one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place(pub u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    /// A new row, or one that a snapshot has read.
    Create,
    Update,
    Delete,
    Truncate,
}

/// The members of every kind of message, and of the wrapper.
#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Message<'a> {
    #[serde(borrow)]
    schema: Option<&'a RawValue>,
    #[serde(default, deserialize_with = "even_if_null")]
    payload: Option<&'a RawValue>,
    op: Option<Cow<'a, str>>,
    source: Option<Source<'a>>,
    before: Option<Image<'a>>,
    after: Option<Image<'a>>,
    status: Option<&'a RawValue>,
    ddl: Option<IgnoredAny>,
    #[serde(rename = "tableChanges")]
    table_changes: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object as `source`")]
struct Source<'a> {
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

fn even_if_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<&'de RawValue>, D::Error> {
    Deserialize::deserialize(deserializer).map(Some)
}

/// Hands `accept` the event in a line, if it is one that changes rows.
pub fn open<T>(line: &str, accept: &mut dyn FnMut(Event<'_>) -> Result<T>) -> Result<Option<T>> {
    // A console consumer puts the key, the offset and the like before the value, each followed by a tab.
    let has_fields = line.contains('\t') && serde_json::from_str::<IgnoredAny>(line.trim_end_matches(' ')).is_err();
    let text = line.rsplit_once('\t').filter(|_| has_fields).map_or(line, |(_, value)| value);
    match unwrap(text, None, 0, accept) {
        // That was a key, and the tombstone after it was printed as nothing.
        Err(_) if text.ends_with('\t') && !text.contains(r#""op""#) => Ok(None),
        outcome => outcome,
    }
}

fn unwrap<T>(
    text: &str,
    schema: Option<&RawValue>,
    depth: usize,
    accept: &mut dyn FnMut(Event<'_>) -> Result<T>,
) -> Result<Option<T>> {
    /// A wrapper, inside a string, inside what `kcat -J` prints.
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
    let message: Message<'_> = serde_json::from_str(text).map_err(unreadable)?;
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
        (None, _) if message.is_about_no_row() || serde_json::from_str::<Heartbeat>(text).is_ok() => return Ok(None),
        (None, _) => {
            let hint = "events must keep their envelope, so turn off a transformation such as ExtractNewRecordState";
            return Err(malformed("this is no change event, since it has no `op`").with_hint(hint));
        }
    };
    let Some(Source { table: Some(table), lsn, scn }) = message.source else {
        return Err(malformed("this event has no `source.table`").with_hint(HINT));
    };
    let place = lsn.or(scn).and_then(|number| number.get().trim_matches('"').parse().ok()).map(Place);
    let decimals = Decimals::in_schema(schema).map_err(unreadable)?;
    accept(Event { operation, table, place, before: message.before, after: message.after, decimals }).map(Some)
}

impl Message<'_> {
    /// Is it the boundary of a transaction, or a change of schema?
    fn is_about_no_row(&self) -> bool {
        let is_boundary = self.status.is_some_and(|status| matches!(status.get(), r#""BEGIN""# | r#""END""#));
        is_boundary || self.ddl.is_some() || self.table_changes.is_some()
    }
}

/// The place that serde gives is within a part of the line, and is left out.
pub fn unreadable(cause: serde_json::Error) -> Error {
    let text = cause.to_string();
    let message = text.rsplit_once(" at line ").map_or(&*text, |(message, _)| message);
    malformed(format!("cannot read the event: {}", &message[..message.floor_char_boundary(200)])).with_hint(HINT)
}
