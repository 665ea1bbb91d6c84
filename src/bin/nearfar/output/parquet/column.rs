//! The values of one column for one row group.

use bytes::Bytes;
use nearfar::Value;
use parquet::basic::{LogicalType, Type as PhysicalType};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, FixedLenByteArrayType, Int64Type};
use parquet::errors::Result;
use parquet::file::writer::SerializedColumnWriter;
use parquet::schema::types::Type;

use super::kind::{ColumnKind, DECIMAL_DIGITS, unscaled};

/// The most digits of a decimal that is stored as an `i64`.
const NARROW_DIGITS: u32 = 18;

/// The rows whose values are handed to the writer at a time.
const BATCH_ROWS: usize = 1024;

#[derive(Clone, Copy)]
enum StoredAs {
    Integer,
    NarrowDecimal { scale: u32 },
    WideDecimal { scale: u32 },
    Text,
}

pub struct ColumnBuffer {
    stored_as: StoredAs,
    /// For each row, 1 if it has a value and 0 if it has null.
    levels: Vec<i16>,
    numbers: Vec<i64>,
    /// The other values end to end, and where each of them ends.
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl ColumnBuffer {
    pub fn new(kind: ColumnKind) -> Self {
        let stored_as = match kind {
            ColumnKind::Number { is_integer: true, .. } => StoredAs::Integer,
            ColumnKind::Number { whole, scale, .. } if whole + scale <= NARROW_DIGITS => {
                StoredAs::NarrowDecimal { scale }
            }
            ColumnKind::Number { scale, .. } => StoredAs::WideDecimal { scale },
            ColumnKind::Text | ColumnKind::Unknown => StoredAs::Text,
        };
        ColumnBuffer { stored_as, levels: Vec::new(), numbers: Vec::new(), bytes: Vec::new(), ends: Vec::new() }
    }

    /// The column's entry in the schema, which lets it hold null.
    pub fn field(&self, name: &str) -> Result<Type> {
        let of = |physical| Type::primitive_type_builder(name, physical);
        let decimal = |physical, digits: u32, scale: u32| {
            let logical = LogicalType::decimal(scale as i32, digits as i32);
            of(physical).with_logical_type(Some(logical)).with_precision(digits as i32).with_scale(scale as i32)
        };
        let field = match self.stored_as {
            StoredAs::Integer => of(PhysicalType::INT64),
            StoredAs::NarrowDecimal { scale } => decimal(PhysicalType::INT64, NARROW_DIGITS, scale),
            StoredAs::WideDecimal { scale } => {
                decimal(PhysicalType::FIXED_LEN_BYTE_ARRAY, DECIMAL_DIGITS, scale).with_length(size_of::<i128>() as i32)
            }
            StoredAs::Text => of(PhysicalType::BYTE_ARRAY).with_logical_type(Some(LogicalType::String)),
        };
        field.build()
    }

    /// Adds a value of the column's kind, and returns the bytes that it takes.
    #[inline]
    pub fn push(&mut self, value: Value<'_>) -> usize {
        self.levels.push((!value.is_null()).into());
        let before = self.bytes.len();
        match self.stored_as {
            _ if value.is_null() => {}
            StoredAs::Integer => self.numbers.extend(value.as_i64()),
            StoredAs::NarrowDecimal { scale } => self.numbers.push(unscaled(value, scale) as i64),
            StoredAs::WideDecimal { scale } => self.push_bytes(&unscaled(value, scale).to_be_bytes()),
            StoredAs::Text => self.push_bytes(value.text().as_bytes()),
        }
        size_of::<i16>() + size_of::<i64>() + self.bytes.len() - before
    }

    fn push_bytes(&mut self, value: &[u8]) {
        self.bytes.extend_from_slice(value);
        self.ends.push(self.bytes.len());
    }

    /// Writes the values, and leaves the buffer empty.
    pub fn write(&mut self, mut writer: SerializedColumnWriter<'_>) -> Result<()> {
        match self.stored_as {
            StoredAs::Integer | StoredAs::NarrowDecimal { .. } => {
                writer.typed::<Int64Type>().write_batch(&self.numbers, Some(&self.levels), None)?;
            }
            StoredAs::WideDecimal { .. } => self.write_bytes::<FixedLenByteArrayType>(&mut writer)?,
            StoredAs::Text => self.write_bytes::<ByteArrayType>(&mut writer)?,
        }
        self.levels.clear();
        self.numbers.clear();
        writer.close()
    }

    fn write_bytes<T: DataType<T: From<ByteArray>>>(&mut self, writer: &mut SerializedColumnWriter<'_>) -> Result<()> {
        let (bytes, mut start) = (Bytes::from(std::mem::take(&mut self.bytes)), 0);
        let mut values =
            self.ends.drain(..).map(|end| ByteArray::from(bytes.slice(std::mem::replace(&mut start, end)..end)));
        self.levels.chunks(BATCH_ROWS).try_for_each(|levels| {
            let count = levels.iter().filter(|&&level| level == 1).count();
            let batch = Vec::from_iter(values.by_ref().take(count).map(T::T::from));
            writer.typed::<T>().write_batch(&batch, Some(levels), None).map(drop)
        })
    }
}
