//! How the JSON of a column is written as text.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};
use num_bigint::{BigInt, BigUint};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::schema::ColumnType;
use super::times;
use crate::limits::DECIMAL_DIGITS;
use crate::stream::debezium::event::string_content;
use crate::value::{Expansion, expand_exponent, typed};

/// The lists inside one another that are looked into. PostgreSQL allows six.
const DEEPEST: usize = 8;

/// Values are compared as text, so a stream keeps to one spelling. The order of the variants is part of the stored format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Spelling {
    /// That of a stream which version 0.1 began: a binary decimal is decoded only if it is a whole column with a schema.
    Original,
    /// Values stay as they are sent, except that exponents are written out and binary decimals are decoded.
    AsSent,
    /// The one spelling of typed sources.
    Typed,
}

/// A value, with what it takes to write it in a list again.
pub enum Spelled<'a> {
    Null,
    /// A number, a Boolean, a list or an object.
    Json(Cow<'a, str>),
    Text(Cow<'a, str>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct VariableScale {
    scale: i32,
    value: String,
}

impl Spelling {
    /// Spells some valid JSON. There is no result if it should be a binary decimal and is not, or is a broken string.
    pub fn spell<'a>(self, json: &'a str, kind: &ColumnType) -> Option<Spelled<'a>> {
        self.spell_within(json, kind, 0)
    }

    fn spell_within<'a>(self, json: &'a str, kind: &ColumnType, depth: usize) -> Option<Spelled<'a>> {
        let unchanged = Spelled::Json(json.into());
        Some(match (json.as_bytes().first()?, kind) {
            (b'n', _) => Spelled::Null,
            (b'-' | b'0'..=b'9', _) if self == Spelling::Typed => typed_number(json, kind).unwrap_or(unchanged),
            (b'-' | b'0'..=b'9', _) if depth == 0 => expanded(json).map_or(unchanged, Spelled::number),
            (b'"', ColumnType::Decimal { scale }) => self.decimal(&string_content(json).ok()?, *scale)?,
            (b'"', ColumnType::VariableScaleDecimal) => self.variable_scale(&string_content(json).ok()?)?,
            (b'{', ColumnType::VariableScaleDecimal) => self.variable_scale(json)?,
            (b'"', _) => {
                let text = string_content(json).ok()?;
                (self == Spelling::Typed).then(|| typed_text(&text, kind)).flatten().unwrap_or(Spelled::Text(text))
            }
            _ if self == Spelling::Original => unchanged,
            (b'{', ColumnType::Unknown) => self.variable_scale(json).unwrap_or(unchanged),
            (b'{', ColumnType::Calendar) if self == Spelling::Typed => {
                times::from_parts(json).map_or(unchanged, Spelled::text)
            }
            (b'[', ColumnType::Array(item)) if depth < DEEPEST => self.list(json, item, depth)?,
            (b'[', ColumnType::Unknown) if depth < DEEPEST => self.list(json, kind, depth)?,
            _ => unchanged,
        })
    }

    /// A list stays as it was written unless an item changes, or the spelling is typed.
    fn list<'a>(self, json: &'a str, item: &ColumnType, depth: usize) -> Option<Spelled<'a>> {
        let has_decimals = json.contains("\"scale\"") || item.has_binary_decimals();
        if self != Spelling::Typed && !has_decimals {
            return Some(Spelled::Json(json.into()));
        }
        let (mut list, mut has_changed) = (String::from("["), self == Spelling::Typed);
        for raw in serde_json::from_str::<Vec<&RawValue>>(json).ok()? {
            let written = match self.spell_within(raw.get(), item, depth + 1)? {
                Spelled::Null => "null".into(),
                Spelled::Json(json) => json,
                Spelled::Text(text) => serde_json::to_string(&text).ok()?.into(),
            };
            has_changed |= !written.starts_with('"') && written != raw.get();
            list.extend([if list.len() > 1 { "," } else { "" }, &written]);
            // An exponent or a scale can make a short item very long.
            if list.len() > json.len() * 400 + 2 * DECIMAL_DIGITS {
                return None;
            }
        }
        Some(Spelled::Json(if has_changed { (list + "]").into() } else { json.into() }))
    }

    fn variable_scale(self, json: &str) -> Option<Spelled<'static>> {
        serde_json::from_str(json).ok().and_then(|VariableScale { scale, value }| self.decimal(&value, scale))
    }

    fn decimal(self, base64: &str, scale: i32) -> Option<Spelled<'static>> {
        let bytes = binary(base64)?;
        let plain = match self {
            Spelling::Typed => typed::decimal_from_bytes(&bytes, scale),
            _ => expand_exponent(
                &BigInt::from_signed_bytes_be(&bytes).to_string(),
                -i64::from(scale),
                Expansion::KeepScale,
            ),
        };
        plain.map(Spelled::number)
    }
}

impl ColumnType {
    fn has_binary_decimals(&self) -> bool {
        match self {
            ColumnType::Array(item) => item.has_binary_decimals(),
            other => matches!(other, ColumnType::Decimal { .. } | ColumnType::VariableScaleDecimal),
        }
    }
}

impl<'a> Spelled<'a> {
    pub fn number(text: String) -> Self {
        Spelled::Json(text.into())
    }

    pub fn text(text: String) -> Self {
        Spelled::Text(text.into())
    }

    pub fn into_text(self) -> Option<Cow<'a, str>> {
        match self {
            Spelled::Null => None,
            Spelled::Json(text) | Spelled::Text(text) => Some(text),
        }
    }
}

/// The bytes of a number that is not too long.
fn binary(base64: &str) -> Option<Vec<u8>> {
    BASE64_STANDARD.decode(base64).ok().filter(|bytes| (1..=DECIMAL_DIGITS / 2).contains(&bytes.len()))
}

/// `1.5E7` as `15000000`, if the number has an exponent.
fn expanded(number: &str) -> Option<String> {
    let (mantissa, exponent) = number.split_once(['e', 'E'])?;
    expand_exponent(mantissa, exponent.parse().ok()?, Expansion::KeepScale)
}

/// A number that is written in any way, or one of the words for what is no finite number.
pub fn shortest(number: &str) -> Option<Spelled<'static>> {
    match number {
        "NaN" | "NAN" => Some(Spelled::Null),
        "Infinity" | "POSITIVE_INFINITY" => Some(Spelled::Text(typed::INFINITY.into())),
        "-Infinity" | "NEGATIVE_INFINITY" => Some(Spelled::Text(typed::NEGATIVE_INFINITY.into())),
        _ => typed::decimal(expanded(number).as_deref().unwrap_or(number), 0).map(Spelled::number),
    }
}

fn typed_number<'a>(json: &'a str, kind: &ColumnType) -> Option<Spelled<'a>> {
    match *kind {
        ColumnType::Date => json.parse().ok().map(times::date).map(Spelled::text),
        ColumnType::Time(unit) => json.parse().ok().map(|count| Spelled::text(typed::time_of_day(count, unit))),
        ColumnType::Timestamp(unit) => json.parse().ok().map(|count| Spelled::text(times::timestamp(count, unit))),
        ColumnType::Duration(unit) => times::duration(json, unit).map(Spelled::number),
        ColumnType::Float32 => typed::float(json.parse::<f32>().ok()?).map(Spelled::number),
        ColumnType::Float64 => typed::float(json.parse::<f64>().ok()?).map(Spelled::number),
        _ if json.bytes().all(|byte| byte.is_ascii_digit()) => Some(Spelled::Json(json.into())),
        _ => shortest(json),
    }
}

/// The typed spelling of a string, unless it stays as it is.
fn typed_text(text: &str, kind: &ColumnType) -> Option<Spelled<'static>> {
    match kind {
        ColumnType::Float32 | ColumnType::Float64 | ColumnType::DecimalText => shortest(text),
        ColumnType::Bits => Some(Spelled::number(BigUint::from_bytes_le(&binary(text)?).to_string())),
        ColumnType::Calendar => times::from_iso(text).map(Spelled::text),
        ColumnType::Unknown if times::looks_like_iso(text) => times::from_iso(text).map(Spelled::text),
        _ => None,
    }
}
