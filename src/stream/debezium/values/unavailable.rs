//! The placeholders for a value that the source did not log. Their form depends on the type of the column.

use serde_json::Value;

use super::schema::ColumnType;
use crate::stream::Datum;

const PLAIN: &str = "__debezium_unavailable_value";

/// The placeholder as text, as bytes in Base64 and in hexadecimal, and as the UUID that is derived from it.
const TEXTS: [&str; 4] = [
    PLAIN,
    "X19kZWJleml1bV91bmF2YWlsYWJsZV92YWx1ZQ==",
    "5f5f646562657a69756d5f756e617661696c61626c655f76616c7565",
    "b68a35a7-17ad-35b3-af2a-ae46edb4545a",
];

/// Does this mark an unchanged large value? `text` is the content of a string, or any other JSON as it is written.
pub fn is_placeholder(text: &str) -> bool {
    /// No placeholder is longer, so longer JSON need not be parsed.
    const LONGEST: usize = 512;
    if !text.starts_with(['[', '{']) || text.len() > LONGEST {
        return TEXTS.contains(&text);
    }
    match serde_json::from_str(text) {
        Ok(Value::Array(items)) => match &items[..] {
            [Value::String(only)] => TEXTS.contains(&only.as_str()),
            numbers => numbers.iter().map(Value::as_f64).eq(PLAIN.bytes().map(|byte| Some(f64::from(byte)))),
        },
        // An `hstore`, as a map or as a string of JSON.
        Ok(Value::Object(map)) => map.len() == 1 && map.get(PLAIN).is_some_and(|value| value == PLAIN),
        _ => false,
    }
}

/// Could this be the filler for a column outside the key, where `before` holds only the key? The filler is null, or
/// the zero of the column's type.
pub fn is_blank(datum: &Datum) -> bool {
    /// The binary decimal zero, which stays in Base64 if no schema is sent.
    const DECIMAL: &str = "AA==";
    const ZEROS: [&str; 4] = ["false", "[]", "{}", DECIMAL];
    const ZERO_TIMES: [&str; 5] =
        ["00:00:00", "1970-01-01", "1970-01-01T00:00:00", "1970-01-01T00:00:00.000", "1970-01-01T00:00:00.000000"];
    let text = datum.to_string();
    datum.value().is_null()
        || text.bytes().all(|byte| matches!(byte, b'0' | b'.'))
        || ZEROS.contains(&&*text)
        || ZERO_TIMES.contains(&text.trim_end_matches('Z'))
        || text.starts_with('{')
            && text.contains(DECIMAL)
            && serde_json::from_str(&text).is_ok_and(|it: Value| it["scale"].is_number() && it["value"] == DECIMAL)
}

/// Could this be an array that PostgreSQL stores out of line, and that the connector has no placeholder for?
///
/// An update that leaves such an array as it is sends null for it. PostgreSQL moves values out of a row of over 2 KB.
pub fn is_large_array(value: &Datum, kind: &ColumnType) -> bool {
    /// This leaves some room for the rest of the row.
    const LEAST_BYTES: usize = 1500;
    let item_bytes = match kind {
        ColumnType::Array(item) => match **item {
            ColumnType::Integer { bytes: 4.. } => return false,
            ColumnType::Integer { bytes } => bytes,
            ColumnType::Boolean => 1,
            ColumnType::Float32 | ColumnType::Date => 4,
            _ => 8,
        },
        ColumnType::Unknown => 8,
        _ => return false,
    };
    let text = value.value().text();
    // Numbers of many digits take about half as many bytes.
    text.starts_with('[')
        && text.ends_with(']')
        && (text.split(',').count() * item_bytes).max(text.len() / 4) >= LEAST_BYTES
}
