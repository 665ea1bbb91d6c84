//! A Parquet file as a relation.

use parquet::basic::Repetition;
use parquet::file::metadata::RowGroupMetaData;
use parquet::schema::types::SchemaDescriptor;

use super::column::{self, ColumnValues};
use super::footer;
use super::pages::{ColumnPages, PageBudget};
use super::panics::{damaged, guarded};
use crate::database::Bulk;
use crate::formats::archive::HivePartition;
use crate::formats::bytes::FileSlice;
use crate::formats::input::InputFile;
use crate::formats::progress::unpacks_too_far;
use crate::formats::rows::RowCells;
use crate::formats::table::typed::{TypedCell, TypedSink};
use crate::formats::{ReadOptions, excerpt, malformed, or_in_place, over_limit};
use crate::limits::{LINE_BYTES, ROW_CELLS};
use crate::{Error, Result};

const BATCH_ROWS: u64 = 256;

/// A few bytes can stand for any number of values, so each value counts as one unpacked byte, and as one more for so
/// many bytes of its text.
const TEXT_BYTES_PER_UNIT: usize = 256;

/// Where a column of the relation comes from.
enum ColumnSource<'a> {
    /// A column of the file, by its place among the leaves of the schema.
    Leaf(usize),
    /// The same cell in every row.
    Constant(TypedCell<'a>),
}

/// Loads the rows, each with the further columns of `partitions`, and returns the notices.
pub fn read(
    bulk: &mut Bulk<'_>,
    relation: &str,
    mut input: InputFile,
    partitions: &[HivePartition],
    options: &ReadOptions,
) -> Result<Vec<String>> {
    let file = input.random_access()?;
    input.meter.count(file.size());
    let footer = footer::read(&file, input.room)?;
    let schema = footer.file_metadata().schema_descr();
    let (header, partitions) = header(schema, partitions)?;
    let mut notices = Vec::new();
    let notice = |notice: &str| notices.push(format!("{}: {notice}", input.name));
    let sink = TypedSink::new(bulk, relation, Some(&header), header.width(), options, notice)?;
    let sources = sources(&sink, schema, &header, &partitions)?;

    let rows = footer.row_groups().iter().map(|group| u64::try_from(group.num_rows()).ok());
    let rows = rows.into_iter().try_fold(0u64, |sum, rows| sum.checked_add(rows?));
    let rows = rows.filter(|&rows| Ok(rows) == footer.file_metadata().num_rows().try_into());
    let rows = rows.ok_or_else(|| damaged("its row groups do not add up to its number of rows"))?;
    input.meter.unpack(rows.saturating_mul(sources.len() as u64)).map_err(|_| unpacks_too_far())?;
    let mut reader = RowGroupReader { input: &input, file, schema, sources, sink, options, rows, row: 0 };
    footer.row_groups().iter().try_for_each(|group| reader.read_group(group, bulk))?;
    reader.sink.finish(bulk).map(|()| notices)
}

/// The names of the fields of the file, and then of those partitions that it does not have itself.
fn header<'a>(
    schema: &SchemaDescriptor,
    partitions: &'a [HivePartition],
) -> Result<(RowCells, Vec<&'a HivePartition>)> {
    let (fields, mut header) = (schema.root_schema().get_fields(), RowCells::default());
    if fields.is_empty() {
        return Err(malformed("the file has no columns"));
    } else if fields.len() > ROW_CELLS || fields.iter().map(|field| field.name().len()).sum::<usize>() > LINE_BYTES {
        return Err(over_limit(format!(
            "a table can have {ROW_CELLS} columns, with {LINE_BYTES} bytes of names, at most"
        )));
    }
    let is_new =
        |partition: &&HivePartition| !fields.iter().any(|it| it.name().eq_ignore_ascii_case(&partition.column));
    let partitions = Vec::from_iter(partitions.iter().filter(is_new));
    fields.iter().for_each(|field| header.push(field.name()));
    partitions.iter().for_each(|partition| header.push(&partition.column));
    Ok((header, partitions))
}

fn sources<'a>(
    sink: &TypedSink,
    schema: &SchemaDescriptor,
    header: &RowCells,
    partitions: &[&'a HivePartition],
) -> Result<Vec<ColumnSource<'a>>> {
    let fields = schema.root_schema().get_fields();
    let mut leaves = vec![None; fields.len()];
    for leaf in 0..schema.num_columns() {
        let field = schema.get_column_root_idx(leaf);
        let is_flat =
            fields[field].is_primitive() && fields[field].get_basic_info().repetition() != Repetition::REPEATED;
        leaves[field] = is_flat.then_some(leaf);
    }
    let source = |field: &Option<usize>| match *field {
        None => Ok(ColumnSource::Constant(TypedCell::NULL)),
        Some(field) if field >= fields.len() => {
            let value = partitions[field - fields.len()].value.as_deref();
            Ok(ColumnSource::Constant(value.map_or(TypedCell::NULL, TypedCell::Text)))
        }
        Some(field) => leaves[field].map(ColumnSource::Leaf).ok_or_else(|| {
            let flat = (0..header.width()).filter(|&other| leaves.get(other).is_none_or(Option::is_some));
            let flat = Vec::from_iter(flat.map(|other| header.get(other)).take(8)).join(",");
            let error = malformed(format!("the column {} is a list, a map or a struct", excerpt(header.get(field))));
            if flat.is_empty() { error } else { error.with_hint(format!("leave it out, as in `--columns {flat}`")) }
        }),
    };
    sink.sources.iter().map(source).collect()
}

struct RowGroupReader<'a> {
    input: &'a InputFile,
    file: FileSlice,
    schema: &'a SchemaDescriptor,
    sources: Vec<ColumnSource<'a>>,
    sink: TypedSink,
    options: &'a ReadOptions,
    /// The rows of the file, and those that have been loaded.
    rows: u64,
    row: u64,
}

impl RowGroupReader<'_> {
    fn read_group(&mut self, group: &RowGroupMetaData, bulk: &mut Bulk<'_>) -> Result<()> {
        let (meter, rows) = (&self.input.meter, group.num_rows().cast_unsigned());
        let (allowance, end) = (meter.allowance(), self.row + rows);
        let budget = PageBudget::new(allowance, self.input.room);
        // There is a reader for each leaf among the sources, in their order.
        let mut columns = Vec::new();
        for source in self.sources.iter().filter(|_| rows > 0) {
            if let &ColumnSource::Leaf(leaf) = source {
                let pages = guarded(|| ColumnPages::new(&self.file, group.column(leaf), rows, &budget));
                let pages = pages.map_err(|error| self.blame(error, leaf, None))?;
                columns.push((leaf, column::open(self.schema.column(leaf), pages)));
            }
        }
        while self.row < end {
            let batch = BATCH_ROWS.min(end - self.row);
            for (leaf, column) in &mut columns {
                column.read_batch(batch as usize).map_err(|error| self.blame(error, *leaf, None))?;
            }
            (0..batch).try_for_each(|_| self.read_row(&mut columns, bulk))?;
            let read = u128::from(self.file.size()) * u128::from(self.row) / u128::from(self.rows);
            meter.report_at(&self.input.name, read as u64)?;
        }
        meter.unpack(allowance - budget.allowance()).map_err(|_| unpacks_too_far())
    }

    fn read_row(&mut self, columns: &mut [(usize, Box<dyn ColumnValues>)], bulk: &mut Bulk<'_>) -> Result<()> {
        self.row += 1;
        let mut columns = columns.iter_mut();
        for source in &self.sources {
            if let ColumnSource::Constant(cell) = source {
                self.sink.push(*cell, self.options)?;
            } else if let Some((leaf, column)) = columns.next() {
                let pushed = column.next_cell().and_then(|cell| {
                    let units = (cell.text_bytes() / TEXT_BYTES_PER_UNIT) as u64;
                    self.input.meter.unpack(units).map_err(|_| unpacks_too_far())?;
                    self.sink.push(cell, self.options)
                });
                pushed.map_err(|error| self.blame(error, *leaf, Some(self.row)))?;
            }
        }
        self.sink.end_row(bulk)
    }

    fn blame(&self, error: Error, leaf: usize, row: Option<u64>) -> Error {
        let row = row.map_or_else(String::new, |row| format!(", row {row}"));
        or_in_place(error, &format!("{}{row}, column {}", self.input.name, excerpt(self.schema.column(leaf).name())))
    }
}
