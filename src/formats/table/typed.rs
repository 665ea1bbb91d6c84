//! What the readers of JSON and Parquet share: their cells have types, and their columns are found by name.

use super::sink::{TableSink, choose_columns};
use crate::database::Bulk;
use crate::formats::ReadOptions;
use crate::formats::rows::RowCells;
use crate::{Result, Value};

/// A cell, by what the reading options may do to it.
#[derive(Clone, Copy)]
pub enum TypedCell<'a> {
    /// A value that is taken as it is, unless `--null` names it.
    Exact(Value<'a>),
    /// A string, which is read as a cell of a delimited file is, except that an empty one is not null.
    Text(&'a str),
}

impl TypedCell<'_> {
    pub const NULL: TypedCell<'static> = TypedCell::Exact(Value::NULL);

    #[cfg(feature = "parquet")]
    pub fn text_bytes(self) -> usize {
        match self {
            TypedCell::Text(text) | TypedCell::Exact(Value(crate::value::Repr::Text(text))) => text.len(),
            TypedCell::Exact(_) => 0,
        }
    }
}

/// Takes whole rows: a cell for each of `sources`, and then [`end_row`](Self::end_row).
pub struct TypedSink {
    /// For each column of the relation, the column of the file that fills it, if any does.
    pub sources: Vec<Option<usize>>,
    sink: TableSink,
}

impl TypedSink {
    /// Declares the relation, unless it has all the file's columns already, in whatever order.
    pub fn new(
        bulk: &mut Bulk<'_>,
        relation: &str,
        header: Option<&RowCells>,
        width: usize,
        options: &ReadOptions,
        notice: impl FnMut(&str),
    ) -> Result<Self> {
        let (kept, mut names) = choose_columns(header, width, options, notice)?;
        let mut sources = Vec::from_iter(kept.iter().copied().map(Some));
        let known = bulk.tx.db.relation(relation).map_or(&[][..], |known| bulk.tx.db.columns(known));
        let lower = Vec::from_iter(names.iter().map(|name| name.to_lowercase()));
        let source_of = |column: &String| {
            let column = column.to_lowercase();
            lower.iter().position(|name| *name == column).map(|place| kept[place])
        };
        let by_name = Vec::from_iter(known.iter().map(source_of));
        if !known.is_empty() && by_name.iter().flatten().count() == kept.len() {
            (sources, names) = (by_name, known.to_vec());
        }
        Ok(TypedSink { sink: TableSink::new(bulk, relation, sources.len(), &names)?, sources })
    }

    #[inline]
    pub fn push(&mut self, cell: TypedCell<'_>, options: &ReadOptions) -> Result<()> {
        let values = &mut self.sink.values;
        match cell {
            TypedCell::Exact(value) if options.nulls.iter().any(|null| value == null.as_str()) => {
                values.push(Value::NULL)
            }
            TypedCell::Exact(value) => values.push(value),
            TypedCell::Text("") if !options.nulls.iter().any(String::is_empty) => values.push(Value::from("")),
            TypedCell::Text(text) => options.with_value(text, |value| values.push(value))?,
        }
        Ok(())
    }

    #[inline]
    pub fn end_row(&mut self, bulk: &mut Bulk<'_>) -> Result<()> {
        if self.sink.values.is_full() { self.sink.flush(bulk) } else { Ok(()) }
    }

    pub fn finish(mut self, bulk: &mut Bulk<'_>) -> Result<()> {
        self.sink.flush(bulk)
    }
}
