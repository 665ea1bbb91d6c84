//! MongoDB's Extended JSON, in which an object such as `{"$numberLong": "7"}` stands for one typed value.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::spelling::{Spelled, shortest};
use super::times;
use crate::stream::debezium::event::string_content;
use crate::value::typed::{self, TimeUnit};

/// The value that an object stands for, in the spelling of typed sources. An ordinary object gives none.
pub fn unwrap(json: &str) -> Option<Spelled<'static>> {
    let (tag, content) = tagged(json)?;
    let text = || string_content(content).map_or(content.into(), Cow::into_owned);
    match &tag[..] {
        "$oid" | "$uuid" | "$symbol" => Some(Spelled::text(text())),
        "$numberInt" | "$numberLong" | "$numberDouble" | "$numberDecimal" => shortest(&text()),
        "$binary" if content.starts_with('"') => Some(Spelled::text(text())),
        "$binary" => Some(Spelled::text(string_content(members(content)?.get("base64")?.get()).ok()?.into())),
        "$date" if content.starts_with('"') => times::from_iso(&text()).map(Spelled::text),
        "$date" => {
            let count = tagged(content).map_or(content, |(_, count)| count).trim_matches('"').parse().ok()?;
            Some(Spelled::text(typed::timestamp(count, TimeUnit::Millis)))
        }
        _ => None,
    }
}

/// The name and the JSON of the member that gives the object its type.
fn tagged(json: &str) -> Option<(String, &str)> {
    json.strip_prefix('{').filter(|rest| rest.trim_start().starts_with("\"$"))?;
    let (tag, content) = members(json)?.into_iter().find(|(name, _)| name != "$type")?;
    Some((tag, content.get()))
}

fn members(json: &str) -> Option<BTreeMap<String, &RawValue>> {
    serde_json::from_str(json).ok()
}
