//! From a line to the change of a row, through whatever a converter or a console consumer has put round it.

use std::borrow::Cow;

use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::change::{ChangeEvent, Message, Operation};
use super::errors::{HINT, unreadable};
use super::row_image::SentRow;
use super::source::{Connector, SourceInfo};
use super::{document, schema_change};
use crate::Result;
use crate::formats::malformed;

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
    before: Option<SentRow<'a>>,
    after: Option<SentRow<'a>>,
    #[serde(rename = "updateDescription")]
    update_description: Option<&'a RawValue>,
    /// Older connectors for MongoDB name the document here.
    filter: Option<&'a RawValue>,
    /// The key of the record, as `kcat -J` prints it.
    key: Option<&'a RawValue>,
    status: Option<&'a RawValue>,
    ddl: Option<&'a RawValue>,
    #[serde(rename = "tableChanges")]
    table_changes: Option<&'a RawValue>,
}

/// What stood round a message.
#[derive(Clone, Copy)]
struct Wrapping<'a> {
    schema: Option<&'a RawValue>,
    /// It is empty if the key was not printed.
    record_key: &'a str,
    /// The number of wrappers and strings.
    depth: usize,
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
pub fn open<T>(line: &str, accept: &mut dyn FnMut(Message<'_>) -> Result<Option<T>>) -> Result<Option<T>> {
    // A console consumer puts the key, the offset and the like before the value, each followed by a tab.
    let has_fields = line.contains('\t') && serde_json::from_str::<IgnoredAny>(line.trim_end_matches(' ')).is_err();
    let (fields, text) = line.rsplit_once('\t').filter(|_| has_fields).unwrap_or(("", line));
    let record_key = fields.rsplit('\t').next().unwrap_or_default();
    match unwrap(text, Wrapping { schema: None, record_key, depth: 0 }, accept) {
        // The text is a record's key, and the tombstone after its tab was printed as nothing.
        Err(_) if text.ends_with('\t') && !text.contains(r#""op""#) => Ok(None),
        outcome => outcome,
    }
}

fn unwrap<T>(
    text: &str,
    wrapping @ Wrapping { depth, .. }: Wrapping<'_>,
    accept: &mut dyn FnMut(Message<'_>) -> Result<Option<T>>,
) -> Result<Option<T>> {
    /// The deepest nesting is a wrapper, inside a string, inside what `kcat -J` prints.
    const DEEPEST: usize = 3;
    let text = text.trim();
    if matches!(text, "" | "null" | "NULL") {
        return Ok(None);
    }
    if text.starts_with('"') && (1..DEEPEST).contains(&depth) {
        let inner = Wrapping { schema: None, depth: depth + 1, ..wrapping };
        return unwrap(&serde_json::from_str::<String>(text).map_err(unreadable)?, inner, accept);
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
        (None, Some(payload)) if depth < DEEPEST => {
            let record_key = message.key.map_or(wrapping.record_key, RawValue::get);
            return unwrap(payload.get(), Wrapping { schema: message.schema, record_key, depth: depth + 1 }, accept);
        }
        (None, _) if message.ddl.is_some() || message.table_changes.is_some() => {
            let change = schema_change::read(&message.source.unwrap_or_default(), message.ddl, message.table_changes);
            return change.map_or(Ok(None), accept);
        }
        (None, _) if message.is_boundary() || serde_json::from_str::<Heartbeat>(text).is_ok() => return Ok(None),
        (None, _) => {
            let hint = "events must keep their envelope, so turn off a transformation such as ExtractNewRecordState";
            return Err(malformed("this is no change event, since it has no `op`").with_hint(hint));
        }
    };
    message.change(operation, wrapping, accept)
}

impl Envelope<'_> {
    fn is_boundary(&self) -> bool {
        self.status.is_some_and(|status| matches!(status.get(), r#""BEGIN""# | r#""END""#))
    }

    fn change<T>(
        mut self,
        operation: Operation,
        wrapping: Wrapping<'_>,
        accept: &mut dyn FnMut(Message<'_>) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let source = self.source.take().unwrap_or_default();
        let table = source.table().ok_or_else(|| malformed("this event has no `source.table`").with_hint(HINT))?;
        let connector = source.connector();
        let is_patch = connector == Connector::MongoDb && self.complete_documents(operation, wrapping.record_key)?;
        let mut documents = [String::new(), String::new()];
        let [before, after] = documents.each_mut();
        let [before, after] = [(self.before, before), (self.after, after)].map(|(row, kept)| match row {
            None => Ok(None),
            Some(SentRow::Columns(row)) => Ok(Some(row)),
            Some(SentRow::Document(text)) if connector == Connector::MongoDb => {
                *kept = text;
                document::parse(kept).map(Some)
            }
            Some(SentRow::Document(_)) => {
                Err(malformed("this event has a string in place of a row, as an object by column name").with_hint(HINT))
            }
        });
        accept(Message::Change(&ChangeEvent {
            operation,
            connector,
            table,
            position: source.position(),
            order: source.order(operation == Operation::Create).filter(|_| self.op.as_deref() != Some("r")),
            transaction: source.transaction(),
            before: before?,
            after: after?,
            is_patch,
            schema: wrapping.schema.map(RawValue::get),
        }))
    }

    /// Fills in the documents that an event of MongoDB needs, and says whether `after` has become only a patch.
    fn complete_documents(&mut self, operation: Operation, record_key: &str) -> Result<bool> {
        if self.after.is_some() || !matches!(operation, Operation::Update | Operation::Delete) {
            return Ok(false);
        }
        if self.before.is_none() {
            let filter = self.filter.and_then(|filter| serde_json::from_str(filter.get()).ok());
            let old = filter.or_else(|| document::from_record_key(record_key));
            self.before = Some(SentRow::Document(old.ok_or_else(document::unidentified)?));
        }
        let (Some(SentRow::Document(old)), Some(description)) = (&self.before, self.update_description) else {
            return Ok(false);
        };
        self.after = Some(SentRow::Document(document::patch(old, description)?));
        Ok(true)
    }
}
