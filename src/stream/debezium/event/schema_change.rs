//! The changes of schema that remove rows or move them. PostgreSQL and MongoDB send none.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::change::Message;
use super::row_image::string_content;
use super::source::{SourceInfo, SourceTable};

#[derive(Deserialize)]
struct TableChange {
    #[serde(rename = "type")]
    kind: String,
    /// Such as `"shop"."orders"`, or two of those with a comma between them if the table is renamed.
    id: String,
}

/// What the statement `ddl` does to rows, if anything. `changes` is the event's `tableChanges`.
pub fn read<'a>(source: &SourceInfo<'a>, ddl: Option<&RawValue>, changes: Option<&RawValue>) -> Option<Message<'a>> {
    // A snapshot of MySQL opens by dropping every table, though it may send no rows after that.
    if source.is_snapshot() {
        return None;
    }
    let changes: Vec<TableChange> = changes.and_then(|it| serde_json::from_str(it.get()).ok()).unwrap_or_default();
    let has_schemas = source.table().is_some_and(|table| table.schema.is_some());
    let mut emptied = Vec::new();
    for TableChange { kind, id } in &changes {
        match (&kind[..], id.split_once("\",\"")) {
            ("DROP", _) => emptied.extend(identified(id, has_schemas)),
            ("ALTER", Some((from, to))) => {
                let (from, to) = identified(from, has_schemas).zip(identified(to, has_schemas))?;
                return Some(Message::Renamed { from, to });
            }
            _ => {}
        }
    }
    if changes.is_empty() && ddl.and_then(|it| string_content(it.get()).ok()).is_some_and(|ddl| empties(&ddl)) {
        let table = source.table()?;
        emptied.extend(table.name.split(',').map(|name| SourceTable { name: name.to_owned().into(), ..table.clone() }));
    }
    (!emptied.is_empty()).then_some(Message::Emptied(emptied))
}

fn empties(ddl: &str) -> bool {
    let mut words = ddl.split_whitespace();
    let is = |word: Option<&str>, keyword| word.is_some_and(|word| word.eq_ignore_ascii_case(keyword));
    let first = words.next();
    is(first, "truncate") || is(first, "drop") && is(words.next(), "table")
}

fn identified(id: &str, has_schemas: bool) -> Option<SourceTable<'static>> {
    let separator = if id.contains('"') { "\".\"" } else { "." };
    let mut parts = id.trim_matches('"').rsplit(separator).map(|part| Cow::Owned(part.to_owned()));
    let (name, second, third) = (parts.next()?, parts.next(), parts.next());
    Some(match third.is_some() || has_schemas {
        true => SourceTable { database: third, schema: second, name },
        false => SourceTable { database: second, schema: None, name },
    })
}
