//! The types of a row's columns, from the schema of Kafka Connect that an event may carry.

use std::sync::Arc;

use hashbrown::HashMap;
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::value::typed::TimeUnit;

/// The schemas that are kept parsed have at most this many bytes of text, or are one schema.
const CACHE_BYTES: usize = 1 << 19;

/// How a column's values are sent, as far as their JSON does not show it.
#[derive(Clone, Debug, PartialEq)]
pub enum ColumnType {
    /// The event has no schema for the column.
    Unknown,
    /// Text, bytes and all else that stays as it is.
    Text,
    Boolean,
    Integer {
        bytes: usize,
    },
    Float32,
    Float64,
    /// The Base64 of a big-endian integer in two's complement, and a scale that places the point.
    Decimal {
        scale: i32,
    },
    /// An object with such an integer and its own scale.
    VariableScaleDecimal,
    /// A string that holds a decimal, as `decimal.handling.mode=string` sends it.
    DecimalText,
    /// The Base64 of a little-endian integer with no sign.
    Bits,
    /// A count of days.
    Date,
    Time(TimeUnit),
    Timestamp(TimeUnit),
    Duration(TimeUnit),
    /// A date, a time or a timestamp in ISO 8601, or as an object of its parts.
    Calendar,
    Array(Box<ColumnType>),
}

/// The columns that an event's schema describes.
#[derive(Debug, Default)]
pub struct RowSchema(HashMap<String, ColumnSchema>);

#[derive(Debug)]
struct ColumnSchema {
    kind: ColumnType,
    /// The JSON of the column's default.
    default: Option<Box<RawValue>>,
}

/// Every event repeats the schema of its table, which is several times as long as the event itself.
#[derive(Clone, Debug, Default)]
pub struct SchemaCache {
    parsed: HashMap<Box<str>, Arc<RowSchema>>,
    bytes: usize,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "struct Schema")]
struct ConnectSchema {
    field: String,
    #[serde(rename = "type")]
    kind: String,
    name: Option<String>,
    parameters: Option<Parameters>,
    default: Option<Box<RawValue>>,
    fields: Vec<ConnectSchema>,
    items: Option<Box<ConnectSchema>>,
}

#[derive(Default, Deserialize)]
struct Parameters {
    scale: Option<String>,
    /// The column's type at the source, if `column.propagate.source.type` asks for it.
    #[serde(rename = "__debezium.source.column.type")]
    source_type: Option<String>,
}

impl SchemaCache {
    pub fn parse(&mut self, json: &str) -> serde_json::Result<Arc<RowSchema>> {
        if let Some(known) = self.parsed.get(json) {
            return Ok(known.clone());
        }
        let envelope: ConnectSchema = serde_json::from_str(json)?;
        let row = envelope.fields.into_iter().find(|part| matches!(&*part.field, "before" | "after"));
        let column = |it: ConnectSchema| {
            let kind = it.column_type();
            (it.field, ColumnSchema { kind, default: it.default })
        };
        let schema = Arc::new(RowSchema(row.into_iter().flat_map(|row| row.fields).map(column).collect()));
        if self.bytes + json.len() > CACHE_BYTES {
            *self = SchemaCache::default();
        }
        self.bytes += json.len();
        self.parsed.insert(json.into(), schema.clone());
        Ok(schema)
    }
}

impl RowSchema {
    pub fn column_type(&self, column: &str) -> &ColumnType {
        self.0.get(column).map_or(&ColumnType::Unknown, |column| &column.kind)
    }

    pub fn is_default(&self, column: &str, json: &str) -> bool {
        self.0.get(column).and_then(|column| column.default.as_ref()).is_some_and(|default| default.get() == json)
    }
}

impl ConnectSchema {
    fn column_type(&self) -> ColumnType {
        let name = self.name.as_deref().unwrap_or_default();
        let prefixes = ["io.debezium.time.", "io.debezium.data.", "org.apache.kafka.connect.data."];
        let name = prefixes.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or_default();
        let (unit, bare_name) = match (name.strip_prefix("Micro"), name.strip_prefix("Nano")) {
            (Some(rest), _) => (TimeUnit::Micros, rest),
            (_, Some(rest)) => (TimeUnit::Nanos, rest),
            _ => (TimeUnit::Millis, name),
        };
        let scale = self.parameters.as_ref().and_then(|it| it.scale.as_ref()?.parse().ok());
        match (bare_name, &self.kind[..]) {
            ("Decimal", _) => scale.map_or(ColumnType::Text, |scale| ColumnType::Decimal { scale }),
            ("VariableScaleDecimal", _) => ColumnType::VariableScaleDecimal,
            ("Bits", _) => ColumnType::Bits,
            ("Date", _) => ColumnType::Date,
            ("Time", _) => ColumnType::Time(unit),
            ("Timestamp", _) => ColumnType::Timestamp(unit),
            ("Duration", _) => ColumnType::Duration(unit),
            _ if ["Date", "Time", "Timestamp"].iter().any(|end| name.ends_with(end)) => ColumnType::Calendar,
            (_, "array") => {
                ColumnType::Array(self.items.as_ref().map_or(ColumnType::Unknown, |items| items.column_type()).into())
            }
            (_, "boolean") => ColumnType::Boolean,
            (_, "int8" | "int16") => ColumnType::Integer { bytes: 2 },
            (_, "int32") => ColumnType::Integer { bytes: 4 },
            (_, "int64") => ColumnType::Integer { bytes: 8 },
            (_, "float" | "float32") => ColumnType::Float32,
            (_, "double" | "float64") => ColumnType::Float64,
            (_, "string") if self.is_decimal_at_source() => ColumnType::DecimalText,
            _ => ColumnType::Text,
        }
    }

    fn is_decimal_at_source(&self) -> bool {
        let source_type = self.parameters.as_ref().and_then(|it| it.source_type.as_ref());
        source_type.is_some_and(|it| ["NUMERIC", "DECIMAL", "NUMBER", "MONEY"].iter().any(|name| it.starts_with(name)))
    }
}
