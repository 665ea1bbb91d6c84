//! A look at the first rows of a file.

use std::io::Cursor;

use super::cells::Cells;
use super::header::is_usual_name;
use super::reader::{FENCE, Layout, Records};
use crate::error::Result;
use crate::formats::lines::Lines;

pub const SAMPLE_ROWS: usize = 40;

/// Long rows make for a shorter sample.
const SAMPLE_BYTES: usize = 1 << 20;

pub struct Row {
    pub cells: Cells,
    /// Its last line, trimmed.
    pub text: String,
    pub line: u64,
    pub last_line: u64,
    /// There is a blank row above it.
    pub follows_gap: bool,
}

impl Row {
    /// What the comment on this line says, as a row.
    pub(super) fn of_comment(comment: &str, line: u64, layout: Layout) -> Option<Row> {
        let text = comment.trim_start_matches(['#', '%']).trim_start().to_owned();
        let mut lines = Lines::new(String::new(), Cursor::new(text)).ok()?;
        let row = Sample::take(&mut lines, 1, layout).ok()?.rows.pop()?;
        Some(Row { line, last_line: line, ..row })
    }

    /// The number of cells that are usual names of columns.
    pub fn usual_names(&self) -> usize {
        self.cells.iter().filter(|cell| is_usual_name(cell)).count()
    }

    /// The number of cells that are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Could `other` be a row of the table that this heads?
    pub fn admits(&self, other: &Row) -> bool {
        (other.cells.extent()..=other.cells.width()).contains(&self.cells.extent())
    }
}

pub struct Sample {
    pub rows: Vec<Row>,
    /// It ended at a row that is malformed in this layout.
    pub is_broken: bool,
}

impl Sample {
    /// The rows from the line `from` on. It leaves `lines` where they are.
    pub fn take(lines: &mut Lines, from: u64, layout: Layout) -> Result<Self> {
        lines.peek(|lines| {
            lines.skip_to(from)?;
            let (mut records, mut rows, mut bytes) = (Records::new(lines, layout)?, Vec::<Row>::new(), 0);
            while rows.len() < SAMPLE_ROWS && (bytes < SAMPLE_BYTES || rows.len() < 2) {
                match records.advance() {
                    Ok(true) if records.line().trim() != FENCE => {}
                    outcome => return Ok(Sample { rows, is_broken: outcome.is_err() }),
                }
                let row = records.to_row(rows.last().map_or(from - 1, |row| row.last_line));
                bytes += row.cells.bytes();
                rows.push(row);
            }
            Ok(Sample { rows, is_broken: false })
        })
    }

    /// Does the first row have several cells, and do all others fit it?
    pub fn is_even(&self) -> bool {
        let fits = |first: &Row| {
            first.cells.width() > 1
                && self.rows.iter().all(|row| row.cells.width() == first.cells.width() || first.admits(row))
        };
        !self.is_broken && self.rows.first().is_some_and(fits)
    }

    /// The greatest number of rows that have the same several cells, if they are most of those from the first on.
    pub fn support(&self) -> usize {
        let support = |(place, first): (usize, &Row)| {
            let rest = &self.rows[place..];
            let alike = rest.iter().filter(|row| row.cells.width() == first.cells.width()).count();
            let counts = first.cells.width() > 1 && (place == 0 || alike > 1 && 2 * alike > rest.len());
            if counts { alike } else { 0 }
        };
        self.rows.iter().enumerate().map(support).max().unwrap_or(0)
    }
}
