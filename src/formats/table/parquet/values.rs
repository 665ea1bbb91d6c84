//! What the stored values of a column mean, and the one spelling of each.

use std::fmt::Write;

use half::f16;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit as StoredUnit};
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::schema::types::ColumnDescriptor;

use crate::Value;
use crate::formats::table::typed::TypedCell;
use crate::value::typed::{self, TimeUnit};

/// The Julian day on which 1970 began.
const JULIAN_EPOCH: i128 = 2_440_588;

const DAY_NANOS: i128 = 86_400_000_000_000;

#[derive(Clone, Copy)]
pub enum ValueType {
    /// A signed integer, a float, a boolean, or bytes.
    Plain,
    Unsigned,
    Decimal {
        scale: i32,
    },
    Date,
    Time(TimeUnit),
    Timestamp(TimeUnit),
    Text,
    Uuid,
    HalfFloat,
    Interval,
}

impl ValueType {
    /// Older writers give only a converted type. The crate derives one from a logical type wherever there is one.
    pub fn of(column: &ColumnDescriptor) -> Self {
        let unit = |unit: &StoredUnit| match unit {
            StoredUnit::MILLIS => TimeUnit::Millis,
            StoredUnit::MICROS => TimeUnit::Micros,
            StoredUnit::NANOS => TimeUnit::Nanos,
        };
        use ConvertedType as Old;
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(time)), _) => ValueType::Time(unit(&time.unit)),
            (Some(LogicalType::Timestamp(time)), _) => ValueType::Timestamp(unit(&time.unit)),
            (Some(LogicalType::Uuid), _) => ValueType::Uuid,
            (Some(LogicalType::Float16), _) => ValueType::HalfFloat,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => ValueType::Unsigned,
            (_, Old::DECIMAL) => ValueType::Decimal { scale: column.type_scale() },
            (_, Old::DATE) => ValueType::Date,
            (_, Old::TIME_MILLIS) => ValueType::Time(TimeUnit::Millis),
            (_, Old::TIME_MICROS) => ValueType::Time(TimeUnit::Micros),
            (_, Old::TIMESTAMP_MILLIS) => ValueType::Timestamp(TimeUnit::Millis),
            (_, Old::TIMESTAMP_MICROS) => ValueType::Timestamp(TimeUnit::Micros),
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => ValueType::Text,
            (_, Old::INTERVAL) => ValueType::Interval,
            _ => ValueType::Plain,
        }
    }
}

/// A value of one of Parquet's physical types.
pub trait Stored {
    /// Its cell, which may keep its text in `buffer`. There is none if it cannot be of this type.
    fn cell<'a>(&'a self, value_type: ValueType, buffer: &'a mut String) -> Option<TypedCell<'a>>;
}

fn spelled(text: String, buffer: &mut String) -> TypedCell<'_> {
    *buffer = text;
    TypedCell::Exact(Value::from(&buffer[..]))
}

impl Stored for bool {
    fn cell<'a>(&self, _: ValueType, _: &'a mut String) -> Option<TypedCell<'a>> {
        Some(TypedCell::Exact(Value::from(if *self { "true" } else { "false" })))
    }
}

impl Stored for i32 {
    fn cell<'a>(&self, value_type: ValueType, buffer: &'a mut String) -> Option<TypedCell<'a>> {
        match value_type {
            ValueType::Unsigned => Some(TypedCell::Exact(self.cast_unsigned().into())),
            ValueType::Date => Some(spelled(typed::date(*self), buffer)),
            _ => integer((*self).into(), value_type, buffer),
        }
    }
}

impl Stored for i64 {
    fn cell<'a>(&self, value_type: ValueType, buffer: &'a mut String) -> Option<TypedCell<'a>> {
        integer(*self, value_type, buffer)
    }
}

#[inline]
fn integer(number: i64, value_type: ValueType, buffer: &mut String) -> Option<TypedCell<'_>> {
    Some(match value_type {
        ValueType::Unsigned => TypedCell::Exact(number.cast_unsigned().into()),
        ValueType::Decimal { scale } => spelled(typed::decimal(number, scale)?, buffer),
        ValueType::Time(unit) => spelled(typed::time_of_day(number, unit), buffer),
        ValueType::Timestamp(unit) => spelled(typed::timestamp(number, unit), buffer),
        _ => TypedCell::Exact(number.into()),
    })
}

/// The timestamp of Spark, Hive and Impala: the nanoseconds into a Julian day, and then that day.
impl Stored for Int96 {
    fn cell<'a>(&self, _: ValueType, buffer: &'a mut String) -> Option<TypedCell<'a>> {
        let &[low, high, day] = self.data() else { return None };
        let nanos = (u64::from(high) << 32 | u64::from(low)).cast_signed();
        let count = (i128::from(day.cast_signed()) - JULIAN_EPOCH) * DAY_NANOS + i128::from(nanos);
        Some(spelled(typed::wide_timestamp(count, TimeUnit::Nanos), buffer))
    }
}

fn float(text: Option<String>, buffer: &mut String) -> Option<TypedCell<'_>> {
    Some(text.map_or(TypedCell::NULL, |text| spelled(text, buffer)))
}

impl Stored for f32 {
    fn cell<'a>(&self, _: ValueType, buffer: &'a mut String) -> Option<TypedCell<'a>> {
        float(typed::float(*self), buffer)
    }
}

impl Stored for f64 {
    fn cell<'a>(&self, _: ValueType, buffer: &'a mut String) -> Option<TypedCell<'a>> {
        float(typed::float(*self), buffer)
    }
}

impl Stored for FixedLenByteArray {
    fn cell<'a>(&'a self, value_type: ValueType, buffer: &'a mut String) -> Option<TypedCell<'a>> {
        ByteArray::cell(self, value_type, buffer)
    }
}

impl Stored for ByteArray {
    fn cell<'a>(&'a self, value_type: ValueType, buffer: &'a mut String) -> Option<TypedCell<'a>> {
        let bytes = self.data();
        match value_type {
            ValueType::Text => str::from_utf8(bytes).ok().map(TypedCell::Text),
            ValueType::Decimal { scale } => Some(spelled(typed::decimal_from_bytes(bytes, scale)?, buffer)),
            ValueType::HalfFloat => float(half_float(f16::from_le_bytes(bytes.try_into().ok()?)), buffer),
            ValueType::Uuid => {
                let groups = [bytes.get(..4)?, bytes.get(4..6)?, bytes.get(6..8)?, bytes.get(8..10)?, bytes.get(10..)?];
                Some(spelled(groups.map(hex).join("-"), buffer))
            }
            ValueType::Interval => {
                let &[months, days, millis] = bytes.as_chunks().0 else { return None };
                Some(spelled(interval([months, days, millis].map(u32::from_le_bytes))?, buffer))
            }
            // Hive and Impala do not mark their strings as such. No such text can pass for the digits of other bytes.
            _ => Some(match str::from_utf8(bytes) {
                Ok(text) if is_plain_text(text) => TypedCell::Text(text),
                _ => spelled(format!("\\x{}", hex(bytes)), buffer),
            }),
        }
    }
}

fn is_plain_text(text: &str) -> bool {
    !text.starts_with("\\x") && !text.contains(|c: char| c.is_control() && !c.is_ascii_whitespace())
}

fn hex(bytes: &[u8]) -> String {
    let mut digits = String::with_capacity(2 * bytes.len());
    // Writing to a string cannot fail.
    bytes.iter().for_each(|byte| _ = write!(digits, "{byte:02x}"));
    digits
}

/// The decimal with the fewest digits that reads back as this number.
fn half_float(number: f16) -> Option<String> {
    let rounded = (0..5).filter_map(|places| format!("{:.places$e}", number.to_f64()).parse::<f64>().ok());
    typed::float(rounded.into_iter().find(|&short| f16::from_f64(short) == number).unwrap_or(number.to_f64()))
}

/// An ISO 8601 duration, such as `P1M2DT3.5S`.
fn interval([months, days, millis]: [u32; 3]) -> Option<String> {
    let part = |count: u32, unit: &str| if count == 0 { String::new() } else { format!("{count}{unit}") };
    let has_seconds = millis > 0 || months == 0 && days == 0;
    let seconds = if has_seconds { format!("T{}S", typed::decimal(millis, 3)?) } else { String::new() };
    Some(format!("P{}{}{seconds}", part(months, "M"), part(days, "D")))
}
