//! The columns of a row in an event, as values.

use std::borrow::Cow;
use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};
use num_bigint::{BigInt, Sign};
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::envelope::unreadable;
use super::{malformed, unavailable};
use crate::Result;
use crate::limits::DECIMAL_DIGITS;
use crate::stream::Datum;

/// A row as it is written, in the order of the table's columns.
pub struct Image<'a>(Vec<(Text<'a>, &'a RawValue)>);

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// What an event says of one column.
#[derive(Clone, PartialEq)]
pub enum Cell {
    Known(Datum),
    /// A large value that has not changed, and that the source left out.
    Unavailable,
    Missing,
}

impl Cell {
    pub fn known(&self) -> Option<&Datum> {
        if let Cell::Known(datum) = self { Some(datum) } else { None }
    }
}

impl Image<'_> {
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.iter().map(|(Text(name), _)| &**name)
    }

    /// The cells under these names.
    pub fn cells(&self, columns: &[String], decimals: &Decimals) -> Result<Vec<Cell>> {
        let cell = |(index, column): (usize, &String)| {
            let in_place = self.0.get(index).filter(|(Text(name), _)| name == column);
            let exact = || self.0.iter().find(|(Text(name), _)| name == column);
            let found =
                in_place.or_else(exact).or_else(|| self.0.iter().find(|(Text(name), _)| same_name(name, column)));
            found.map_or(Ok(Cell::Missing), |(Text(name), value)| cell(name, value.get(), decimals))
        };
        columns.iter().enumerate().map(cell).collect()
    }
}

pub fn same_name(left: &str, right: &str) -> bool {
    left.chars().flat_map(char::to_lowercase).eq(right.chars().flat_map(char::to_lowercase))
}

fn cell(column: &str, written: &str, decimals: &Decimals) -> Result<Cell> {
    let text = match written.as_bytes()[0] {
        b'n' => return Ok(Cell::Known(Datum::new(None::<&str>))),
        b'"' => serde_json::from_str::<Text<'_>>(written).map_err(unreadable)?.0,
        b'-' | b'0'..=b'9' => return Ok(Cell::Known(Datum::new(without_exponent(written)))),
        _ => Cow::Borrowed(written),
    };
    if unavailable::is_placeholder(&text) {
        return Ok(Cell::Unavailable);
    }
    let Some(decimal) = decimals.0.iter().find(|decimal| decimal.column == column) else {
        return Ok(Cell::Known(Datum::new(text)));
    };
    let digits = match decimal.scale {
        Some(scale) => unscaled(&text, scale),
        None => serde_json::from_str(&text).ok().and_then(|Scaled { scale, value }| unscaled(&value, scale)),
    };
    let bad = || malformed(format!("the column `{column}` holds no decimal of up to {DECIMAL_DIGITS} digits"));
    digits.map(|digits| Cell::Known(Datum::new(digits))).ok_or_else(bad)
}

/// `1.5E7` as `15000000`, since only that is a number in a query.
fn without_exponent(number: &str) -> Cow<'_, str> {
    let plain = number.split_once(['e', 'E']).and_then(|(mantissa, exponent)| {
        let (sign, mantissa) = mantissa.split_at(usize::from(mantissa.starts_with('-')));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let fraction = fraction.trim_end_matches('0');
        let scale = i32::try_from(fraction.len()).ok()?.checked_sub(exponent.parse().ok()?)?;
        with_point(sign, &format!("{whole}{fraction}"), scale)
    });
    plain.map_or(Cow::Borrowed(number), Cow::Owned)
}

/// A decimal from the Base64 of its digits, which are a big-endian integer in two's complement.
fn unscaled(base64: &str, scale: i32) -> Option<String> {
    let bytes = BASE64_STANDARD.decode(base64).ok().filter(|bytes| (1..=DECIMAL_DIGITS / 2).contains(&bytes.len()))?;
    let integer = BigInt::from_signed_bytes_be(&bytes);
    with_point(if integer.sign() == Sign::Minus { "-" } else { "" }, &integer.magnitude().to_string(), scale)
}

/// The number `digits` divided by ten to the power of `scale`.
fn with_point(sign: &str, digits: &str, scale: i32) -> Option<String> {
    let places = Some(scale.unsigned_abs() as usize).filter(|&places| places <= DECIMAL_DIGITS)?;
    let digits = digits.trim_start_matches('0');
    Some(if scale > 0 {
        let padded = "0".repeat((places + 1).saturating_sub(digits.len())) + digits;
        let (whole, fraction) = padded.split_at(padded.len() - places);
        format!("{sign}{whole}.{fraction}")
    } else if digits.is_empty() {
        "0".into()
    } else {
        format!("{sign}{digits}{}", "0".repeat(places))
    })
}

/// The columns that an event's schema says are decimals in binary.
#[derive(Default)]
pub struct Decimals(Vec<Decimal>);

struct Decimal {
    column: String,
    /// With none, each value has its own.
    scale: Option<i32>,
}

#[derive(Deserialize)]
struct Scaled {
    scale: i32,
    value: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Schema {
    field: String,
    name: Option<String>,
    parameters: Option<Parameters>,
    fields: Vec<Schema>,
}

#[derive(Deserialize)]
struct Parameters {
    scale: Option<String>,
}

impl Decimals {
    pub fn in_schema(schema: Option<&RawValue>) -> serde_json::Result<Self> {
        let Some(schema) = schema.filter(|schema| schema.get().contains("Decimal\"")) else {
            return Ok(Decimals::default());
        };
        let envelope: Schema = serde_json::from_str(schema.get())?;
        let row = envelope.fields.into_iter().find(|part| matches!(&*part.field, "before" | "after"));
        let decimal = |column: Schema| {
            let scale = match column.name.as_deref()? {
                "org.apache.kafka.connect.data.Decimal" => Some(column.parameters?.scale?.parse().ok()?),
                "io.debezium.data.VariableScaleDecimal" => None,
                _ => return None,
            };
            Some(Decimal { column: column.field, scale })
        };
        Ok(Decimals(row.into_iter().flat_map(|row| row.fields).filter_map(decimal).collect()))
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Image<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ImageVisitor)
    }
}

struct ImageVisitor;

impl<'de> Visitor<'de> for ImageVisitor {
    type Value = Image<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a row, as an object by column name")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Image)
    }
}
