//! Writes the row groups and the footer.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::column::ColumnBuffer;
use super::kind::ColumnKind;
use crate::failure::{self, Failure, Outcome, refusal};
use crate::output::cells::Cells;
use crate::output::record_file::Records;
use crate::output::stdout::Output;
use crate::terminal::{grouped, interrupt};

/// A row group ends once its values take this much memory.
const GROUP_BYTES: usize = 2 << 20;

/// A query may have 10¹⁴ answers. With more than this many, no pass is spent on the types, so that writing starts.
const TYPED_ROWS: u64 = 200_000_000;

/// The crate's writer must own what it writes to, so it fills a buffer that is emptied after each row group.
type Writer = SerializedFileWriter<Vec<u8>>;

/// `answers` gives the same `rows` rows each time that it is called.
pub fn write<I: Iterator<Item: Cells>>(
    out: &mut Output,
    header: &[String],
    answers: impl Fn() -> I,
    rows: u64,
) -> Outcome {
    if header.is_empty() {
        return Err(refusal("a Parquet file needs a column, and this query has no variables").into());
    } else if out.terminal || !out.is_unused() {
        return Err(refusal("Parquet needs an output of its own").with_hint("give `--output FILE`").into());
    }
    out.set_records(Records::Single)?;
    let mut columns = Vec::from_iter(kinds(header.len(), answers(), rows).into_iter().map(ColumnBuffer::new));
    let mut writer = start(header, &columns).map_err(io::Error::from)?;
    let mut held = 0;
    for row in answers() {
        if interrupt::is_pressed() {
            return Err(Failure::Interrupted);
        }
        held += columns.iter_mut().zip(row.cells()).map(|(column, value)| column.push(value)).sum::<usize>();
        if held >= GROUP_BYTES {
            write_group(&mut writer, &mut columns, out)?;
            held = 0;
        }
    }
    if held > 0 {
        write_group(&mut writer, &mut columns, out)?;
    }
    Ok(out.write_all(&writer.into_inner().map_err(io::Error::from)?)?)
}

fn kinds(width: usize, answers: impl Iterator<Item: Cells>, rows: u64) -> Vec<ColumnKind> {
    if rows > TYPED_ROWS {
        failure::notice(&format!("with over {} answers, every column is written as text", grouped(TYPED_ROWS)));
        return vec![ColumnKind::Text; width];
    }
    let mut kinds = vec![ColumnKind::Unknown; width];
    for row in answers {
        kinds.iter_mut().zip(row.cells()).for_each(|(kind, value)| *kind = kind.with(value));
        if interrupt::is_pressed() || kinds.iter().all(|&kind| kind == ColumnKind::Text) {
            break;
        }
    }
    kinds
}

fn start(header: &[String], columns: &[ColumnBuffer]) -> Result<Writer, ParquetError> {
    let fields = header.iter().zip(columns).map(|(name, column)| column.field(name).map(Arc::new));
    let schema = Type::group_type_builder("answers").with_fields(fields.collect::<Result<_, _>>()?).build()?;
    // An index of the pages would stay in memory until the end.
    let properties = WriterProperties::builder().set_statistics_enabled(EnabledStatistics::Chunk);
    let properties = properties.set_offset_index_disabled(true).set_compression(Compression::SNAPPY);
    Writer::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))
}

fn write_group(writer: &mut Writer, columns: &mut [ColumnBuffer], out: &mut Output) -> io::Result<()> {
    let mut group = writer.next_row_group()?;
    for column in columns {
        group.next_column()?.map_or(Ok(()), |chunk| column.write(chunk))?;
    }
    group.close()?;
    writer.flush()?;
    out.write_all(&std::mem::take(writer.inner_mut()))
}
