//! The sink of a delimited table, whose last columns may have been empty so far.
//!
//! A separator at the end of every row starts no column, but one cell after it does, however late that comes. So the
//! rows of such a file wait here, as elements, until the number of columns is known.

use super::sink::{TableSink, choose_columns};
use crate::database::Bulk;
use crate::formats::queue::LookupQueue;
use crate::formats::rows::{RowCells, RowReader, WidthCheck};
use crate::formats::{Lines, ReadOptions};
use crate::limits::RELATION_ARITY;
use crate::store::{Element, NULL};
use crate::{Result, Value};

/// Rows wait in blocks of about so many cells, which are freed one by one.
const BLOCK_CELLS: usize = 1 << 16;

/// About the bytes that a cell takes until it is stored.
const CELL_BYTES: usize = 16;

/// What the relation is declared from.
pub struct TableHead<'a> {
    pub name: &'a str,
    pub header: Option<&'a RowCells>,
    /// The line of the first row.
    pub line: u64,
    pub options: &'a ReadOptions,
}

pub struct WideningSink<'a> {
    head: TableHead<'a>,
    /// The columns of the file that go into the relation.
    pub kept: Vec<usize>,
    /// The most columns that the file can turn out to have.
    most: usize,
    /// It is there once the relation is declared.
    sink: Option<TableSink>,
    values: LookupQueue,
    /// The width of the rows in each block, which never falls, and their cells.
    blocks: Vec<(usize, Vec<Element>)>,
    cells: usize,
}

impl<'a> WideningSink<'a> {
    pub fn new(bulk: &mut Bulk<'_>, lines: &mut Lines, head: TableHead<'a>, widths: &WidthCheck) -> Result<Self> {
        let db = &bulk.tx.db;
        let known = db.relation(head.name).ok().map(|relation| db.arity(relation));
        let is_picked = !head.options.columns.is_empty();
        let width = if is_picked { widths.most } else { known.unwrap_or(0).clamp(widths.filled, widths.most) };
        let (sink, values, blocks, cells) = Default::default();
        let mut table =
            WideningSink { head, kept: (0..width).collect(), most: widths.most, sink, values, blocks, cells };
        if known.is_some() || table.is_widest() {
            table.declare(bulk, lines)?;
        }
        Ok(table)
    }

    fn is_widest(&self) -> bool {
        self.kept.len() == self.most || self.kept.len() > RELATION_ARITY
    }

    /// Makes room for a row, whose [`kept`](Self::kept) cells are then pushed.
    #[inline]
    pub fn start_row(&mut self, bulk: &mut Bulk<'_>, row: &mut RowReader<'_>) -> Result<()> {
        if self.kept.len() < self.most && self.head.options.columns.is_empty() && row.cells.extent() > self.kept.len() {
            return self.widen(bulk, row);
        }
        let is_full = self.sink.as_ref().map_or(&self.values, |sink| &sink.values).is_full();
        if is_full { self.flush(bulk, row.lines) } else { Ok(()) }
    }

    #[inline]
    pub fn push(&mut self, value: Value<'_>) {
        self.sink.as_mut().map_or(&mut self.values, |sink| &mut sink.values).push(value);
    }

    #[cold]
    fn widen(&mut self, bulk: &mut Bulk<'_>, row: &mut RowReader<'_>) -> Result<()> {
        self.flush(bulk, row.lines)?;
        if self.sink.is_some() {
            let error =
                row.expected(&format!("nothing after column {}, the last of `{}`", self.kept.len(), self.head.name));
            return Err(error.with_hint("`--columns` lists the columns to load"));
        }
        self.kept = (0..row.cells.extent()).collect();
        if self.is_widest() { self.declare(bulk, row.lines) } else { Ok(()) }
    }

    fn flush(&mut self, bulk: &mut Bulk<'_>, lines: &mut Lines) -> Result<()> {
        if let Some(sink) = &mut self.sink {
            return sink.flush(bulk);
        }
        let rows = self.values.resolve(bulk)?;
        self.cells += rows.len();
        match self.blocks.last_mut() {
            Some((width, cells)) if *width == self.kept.len() && cells.len() < BLOCK_CELLS => cells.extend(rows),
            _ => {
                self.blocks.push((self.kept.len(), rows.to_vec()));
                // With no room to wait, the table keeps the columns that it has by now.
                if bulk.admit(self.cells * CELL_BYTES).is_err() {
                    self.declare(bulk, lines)?;
                }
            }
        }
        Ok(())
    }

    /// Declares the relation, and gives it the rows that wait, with nulls in the columns that came after them.
    fn declare(&mut self, bulk: &mut Bulk<'_>, lines: &mut Lines) -> Result<()> {
        let TableHead { name, header, line, options } = self.head;
        let place = lines.place(line);
        let chosen = choose_columns(header, self.kept.len(), options, |message| lines.notice(line, message));
        let (kept, names) = chosen.map_err(|error| error.in_place(&place))?;
        let sink = TableSink::new(bulk, name, kept.len(), &names).map_err(|error| error.in_place(&place))?;
        let mut fact = vec![NULL; kept.len()];
        for (width, cells) in std::mem::take(&mut self.blocks) {
            for row in cells.chunks(width) {
                fact[..width].copy_from_slice(row);
                bulk.push(sink.relation, &fact)?;
            }
        }
        (self.kept, self.sink) = (kept, Some(sink));
        Ok(())
    }

    pub fn finish(mut self, bulk: &mut Bulk<'_>, lines: &mut Lines) -> Result<()> {
        self.flush(bulk, lines)?;
        if self.sink.is_none() { self.declare(bulk, lines) } else { Ok(()) }
    }
}
