//! Binary decimals: the Base64 of a big-endian integer in two's complement, and a scale that places the point.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};
use num_bigint::BigInt;
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::Result;
use crate::formats::malformed;
use crate::limits::DECIMAL_DIGITS;
use crate::value::{Expansion, expand_exponent};

/// The columns that hold binary decimals, according to an event's schema, each with its scale. In a column with none,
/// each value is a [`VariableScale`].
#[derive(Default)]
pub struct DecimalColumns(Vec<(String, Option<i32>)>);

#[derive(Deserialize)]
struct VariableScale {
    scale: i32,
    value: String,
}

/// A schema of Kafka Connect.
#[derive(Default, Deserialize)]
#[serde(default, expecting = "struct Schema")]
struct ConnectSchema {
    field: String,
    name: Option<String>,
    parameters: Option<Parameters>,
    fields: Vec<ConnectSchema>,
}

#[derive(Deserialize)]
struct Parameters {
    scale: Option<String>,
}

impl DecimalColumns {
    pub fn in_schema(schema: Option<&RawValue>) -> serde_json::Result<Self> {
        let Some(schema) = schema.filter(|schema| schema.get().contains("Decimal\"")) else {
            return Ok(DecimalColumns::default());
        };
        let envelope: ConnectSchema = serde_json::from_str(schema.get())?;
        let row = envelope.fields.into_iter().find(|part| matches!(&*part.field, "before" | "after"));
        let decimal = |column: ConnectSchema| {
            let scale = match column.name.as_deref()? {
                "org.apache.kafka.connect.data.Decimal" => Some(column.parameters?.scale?.parse().ok()?),
                "io.debezium.data.VariableScaleDecimal" => None,
                _ => return None,
            };
            Some((column.field, scale))
        };
        Ok(DecimalColumns(row.into_iter().flat_map(|row| row.fields).filter_map(decimal).collect()))
    }

    /// The plain decimal that `text` encodes if `column` is one of these, and otherwise `text` itself.
    pub fn decode<'a>(&self, column: &str, text: Cow<'a, str>) -> Result<Cow<'a, str>> {
        let Some((_, scale)) = self.0.iter().find(|(name, _)| name == column) else { return Ok(text) };
        let plain = match *scale {
            Some(scale) => from_base64(&text, scale),
            None => serde_json::from_str(&text).ok().and_then(|it: VariableScale| from_base64(&it.value, it.scale)),
        };
        let bad = || malformed(format!("the column `{column}` holds no decimal of up to {DECIMAL_DIGITS} digits"));
        plain.map(Cow::Owned).ok_or_else(bad)
    }
}

fn from_base64(base64: &str, scale: i32) -> Option<String> {
    let bytes = BASE64_STANDARD.decode(base64).ok().filter(|bytes| (1..=DECIMAL_DIGITS / 2).contains(&bytes.len()))?;
    expand_exponent(&BigInt::from_signed_bytes_be(&bytes).to_string(), -i64::from(scale), Expansion::KeepScale)
}
