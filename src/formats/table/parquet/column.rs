//! The cells of one column in one row group, a batch at a time.

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::schema::types::ColumnDescPtr;

use super::pages::ColumnPages;
use super::panics::{damaged, guarded};
use super::values::{Stored, ValueType};
use crate::Result;
use crate::formats::malformed;
use crate::formats::table::typed::TypedCell;

/// A column that is not nested, and so has one value or null in each row.
pub trait ColumnValues {
    /// Reads the cells of the next `rows` rows, in place of those before.
    fn read_batch(&mut self, rows: usize) -> Result<()>;

    /// The cell of the next row of the batch.
    fn next_cell(&mut self) -> Result<TypedCell<'_>>;
}

pub fn open(column: ColumnDescPtr, pages: ColumnPages) -> Box<dyn ColumnValues> {
    let value_type = ValueType::of(&column);
    match get_column_reader(column, Box::new(pages)) {
        ColumnReader::BoolColumnReader(reader) => ColumnBatch::boxed(reader, value_type),
        ColumnReader::Int32ColumnReader(reader) => ColumnBatch::boxed(reader, value_type),
        ColumnReader::Int64ColumnReader(reader) => ColumnBatch::boxed(reader, value_type),
        ColumnReader::Int96ColumnReader(reader) => ColumnBatch::boxed(reader, value_type),
        ColumnReader::FloatColumnReader(reader) => ColumnBatch::boxed(reader, value_type),
        ColumnReader::DoubleColumnReader(reader) => ColumnBatch::boxed(reader, value_type),
        ColumnReader::ByteArrayColumnReader(reader) => ColumnBatch::boxed(reader, value_type),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => ColumnBatch::boxed(reader, value_type),
    }
}

struct ColumnBatch<T: DataType> {
    reader: ColumnReaderImpl<T>,
    value_type: ValueType,
    /// For each row 1 if it has a value, or nothing at all if every row must have one.
    levels: Vec<i16>,
    values: Vec<T::T>,
    next_row: usize,
    next_value: usize,
    text: String,
}

impl<T: DataType<T: Stored>> ColumnBatch<T> {
    fn boxed(reader: ColumnReaderImpl<T>, value_type: ValueType) -> Box<dyn ColumnValues> {
        let (levels, values, next_row, next_value, text) = Default::default();
        Box::new(ColumnBatch { reader, value_type, levels, values, next_row, next_value, text })
    }
}

impl<T: DataType<T: Stored>> ColumnValues for ColumnBatch<T> {
    fn read_batch(&mut self, rows: usize) -> Result<()> {
        self.levels.clear();
        self.values.clear();
        (self.next_row, self.next_value) = (0, 0);
        let (read, ..) = guarded(|| self.reader.read_records(rows, Some(&mut self.levels), None, &mut self.values))?;
        let is_whole = read == rows && self.levels.iter().all(|level| matches!(level, 0 | 1));
        if is_whole { Ok(()) } else { Err(missing_values()) }
    }

    fn next_cell(&mut self) -> Result<TypedCell<'_>> {
        self.next_row += 1;
        if self.levels.get(self.next_row - 1) == Some(&0) {
            return Ok(TypedCell::NULL);
        }
        self.next_value += 1;
        let value = self.values.get(self.next_value - 1).ok_or_else(missing_values)?;
        value.cell(self.value_type, &mut self.text).ok_or_else(|| match self.value_type {
            ValueType::Text => malformed("this string is not UTF-8"),
            _ => damaged("a value does not fit its type"),
        })
    }
}

fn missing_values() -> crate::Error {
    damaged("a column has fewer values than rows")
}
