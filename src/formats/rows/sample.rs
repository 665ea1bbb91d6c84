//! Copies of the first rows of a file, read ahead in some dialect.

use std::io::Cursor;

use super::header::is_usual_name;
use super::reader::{FENCE, RowFilter, RowReader, RowSyntax};
use super::split::RowCells;
use crate::Result;
use crate::formats::Lines;

pub const SAMPLE_ROWS: usize = 40;

/// Long rows make for a shorter sample.
const SAMPLE_BYTES: usize = 1 << 20;

/// The quoting of a sample is tried on so many bytes.
const TRIAL_BYTES: usize = 16 << 10;

pub struct SampleRow {
    pub cells: RowCells,
    /// Its last line, trimmed.
    pub text: String,
    pub line: u64,
    pub last_line: u64,
    /// There is a blank row above it.
    pub follows_gap: bool,
}

impl SampleRow {
    /// What the comment on this line says, as a row.
    pub(super) fn of_comment(comment: &str, line: u64, syntax: RowSyntax) -> Option<SampleRow> {
        let text = comment.trim_start_matches(['#', '%']).trim_start().to_owned();
        let mut lines = Lines::new(String::new(), Cursor::new(text)).ok()?;
        let row = Sample::take(&mut lines, 1, syntax).ok()?.rows.pop()?;
        Some(SampleRow { line, last_line: line, ..row })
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
    pub fn admits(&self, other: &SampleRow) -> bool {
        (other.cells.extent()..=other.cells.width()).contains(&self.cells.extent())
    }
}

pub struct Sample {
    pub rows: Vec<SampleRow>,
    /// The sample ended at a row that is malformed in its dialect.
    pub is_broken: bool,
}

impl Sample {
    /// Reads the rows from the line `from` on, and leaves `lines` where they are.
    pub fn take(lines: &mut Lines, from: u64, syntax: RowSyntax) -> Result<Self> {
        lines.peek(|lines| {
            lines.skip_to(from)?;
            let (mut reader, mut rows, mut bytes) =
                (RowReader::new(lines, syntax, RowFilter::default(), TRIAL_BYTES)?, Vec::<SampleRow>::new(), 0);
            while rows.len() < SAMPLE_ROWS && (bytes < SAMPLE_BYTES || rows.len() < 2) {
                match reader.advance() {
                    Ok(true) if reader.line().trim() != FENCE => {}
                    outcome => return Ok(Sample { rows, is_broken: outcome.is_err() }),
                }
                let (cells, text) = (reader.cells.clone(), reader.line().trim().to_owned());
                let (line, last_line) = (reader.first_line, reader.lines.number());
                let follows_gap = line > rows.last().map_or(from, |row| row.last_line + 1);
                bytes += cells.bytes();
                rows.push(SampleRow { cells, text, line, last_line, follows_gap });
            }
            Ok(Sample { rows, is_broken: false })
        })
    }

    /// Does the first row have several cells, and do all others fit it?
    pub fn is_even(&self) -> bool {
        let fits = |first: &SampleRow| {
            first.cells.width() > 1
                && self.rows.iter().all(|row| row.cells.width() == first.cells.width() || first.admits(row))
        };
        !self.is_broken && self.rows.first().is_some_and(fits)
    }

    /// How many rows agree on a width above one. Those that are shorter than the first agree with it. Other rows that
    /// disagree with it count only if they are several, and most of those below a title.
    pub fn support(&self) -> usize {
        let support = |(place, first): (usize, &SampleRow)| {
            let rest = &self.rows[place..];
            let widths = if place == 0 { 2 } else { first.cells.width() }..=first.cells.width();
            let alike = rest.iter().filter(|row| widths.contains(&row.cells.width())).count();
            let counts = first.cells.width() > 1 && (place == 0 || alike > 1 && 2 * alike > rest.len());
            if counts { alike } else { 0 }
        };
        self.rows.iter().enumerate().map(support).max().unwrap_or(0)
    }
}
