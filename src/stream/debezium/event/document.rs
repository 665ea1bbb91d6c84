//! The rows in MongoDB's events, which are documents inside strings.
//!
//! By default a delete has no document at all, and only the key of its Kafka record tells which one is gone.

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::errors::unreadable;
use super::row_image::RowImage;
use crate::Result;
use crate::formats::malformed;

/// What an update has changed, for a connector that does not look the whole document up.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object as `updateDescription`")]
struct UpdateDescription {
    updated_fields: Option<String>,
    removed_fields: Option<Vec<String>>,
    truncated_arrays: Option<Vec<TruncatedArray>>,
}

#[derive(Deserialize)]
struct TruncatedArray {
    field: String,
}

/// The document with only an `_id`, from the key of a record, such as `{"id":"7"}`.
pub fn from_record_key(record_key: &str) -> Option<String> {
    let mut key: Value = serde_json::from_str(record_key).ok()?;
    if let Value::String(text) = &key {
        key = serde_json::from_str(text).ok()?;
    }
    let id = key.get("payload").unwrap_or(&key).get("id")?.as_str()?;
    serde_json::from_str::<&RawValue>(id).ok().map(|id| format!(r#"{{"_id":{id}}}"#))
}

/// The document with the `_id` of `old` and the fields that an update changed. A name with a dot is a part of a field.
pub fn patch(old: &str, description: &RawValue) -> Result<String> {
    let UpdateDescription { updated_fields, removed_fields, truncated_arrays } =
        serde_json::from_str(description.get()).map_err(unreadable)?;
    let (old, updated) = (parse(old)?, parse(updated_fields.as_deref().unwrap_or("{}"))?);
    let truncated = truncated_arrays.into_iter().flatten().map(|array| array.field + ".length");
    let nulls = Vec::from_iter(removed_fields.into_iter().flatten().chain(truncated));
    let fields = old.iter().filter(|(name, _)| *name == "_id").chain(updated.iter());
    let fields = fields.chain(nulls.iter().map(|name| (&name[..], "null")));
    Ok(format!("{{{}}}", Vec::from_iter(fields.map(|(name, json)| format!("{}:{json}", Value::from(name)))).join(",")))
}

pub fn parse(document: &str) -> Result<RowImage<'_>> {
    serde_json::from_str(document).map_err(unreadable)
}

pub fn unidentified() -> crate::Error {
    malformed("this event does not say which document it changes").with_hint(
        "print each record's key and a tab before its value, or set \
         `capture.mode=change_streams_update_full_with_pre_image` in the connector",
    )
}
