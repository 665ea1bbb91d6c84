//! The rows of a file, one at a time.

use super::cells::{RowCells, split_spaced};
use super::csv::CsvSplitter;
use crate::error::{Error, Result, counted};
use crate::formats::{Lines, excerpt, malformed, or_in_place, over_limit};
use crate::limits::ROW_CELLS;

/// What opens and closes a block of code in Markdown.
pub const FENCE: &str = "```";

/// How a line is split into cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// As in an edge list: runs of white space, and comment lines.
    Spaced,
    Delimited(char),
}

/// The lines among the rows that are no data.
#[derive(Default)]
pub struct RowFilter {
    /// Files that were joined end to end repeat their header.
    pub header: Option<RowCells>,
    /// Repeats of the header are rows like any other, though they get a notice.
    pub keeps_repeats: bool,
    /// A fence has opened, so one that closes is no row.
    pub is_fenced: bool,
}

/// Reads the rows that are not blank and that pass a [`RowFilter`].
pub struct RowReader<'a> {
    pub lines: &'a mut Lines,
    pub cells: RowCells,
    /// Where the current row starts. It goes on over several lines if a quoted cell holds a line break.
    pub first_line: u64,
    splitter: Option<CsvSplitter>,
    filter: RowFilter,
    /// The first line that repeats the header.
    first_repeat: Option<u64>,
}

impl<'a> RowReader<'a> {
    pub fn new(lines: &'a mut Lines, dialect: Dialect, filter: RowFilter) -> Result<Self> {
        let splitter =
            if let Dialect::Delimited(separator) = dialect { Some(CsvSplitter::new(separator)?) } else { None };
        Ok(RowReader { lines, cells: RowCells::default(), first_line: 0, splitter, filter, first_repeat: None })
    }

    pub fn is_delimited(&self) -> bool {
        self.splitter.is_some()
    }

    /// Moves to the next row, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        let (is_spaced, is_fenced) = (!self.is_delimited(), self.filter.is_fenced);
        while self.lines.advance_past(|line| is_spaced && is_comment(line) || is_fenced && line.trim_end() == FENCE)? {
            self.cells.clear();
            self.first_line = self.lines.number();
            let split = match &mut self.splitter {
                None => split_spaced(self.lines.line(), &mut self.cells),
                Some(splitter) => splitter.split(self.lines, &mut self.cells),
            };
            split.map_err(|error| or_in_place(error, &self.lines.place(self.first_line)))?;
            if self.cells.width() > ROW_CELLS {
                return Err(self.blame(over_limit(format!("a row can have {ROW_CELLS} cells at most"))));
            }
            if self.repeats_header() {
                self.first_repeat.get_or_insert(self.first_line);
                if self.filter.keeps_repeats {
                    return Ok(true);
                }
            } else if !self.cells.is_blank() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn repeats_header(&self) -> bool {
        self.filter.header.as_ref().is_some_and(|header| {
            header.iter().zip(0..).all(|(name, column)| name.eq_ignore_ascii_case(self.cell(column)))
                && header.extent() == self.cells.extent()
        })
    }

    /// Gives a notice if some row repeated the header.
    pub fn finish(self) {
        let RowReader { lines, filter, first_repeat: Some(line), .. } = self else { return };
        if !filter.keeps_repeats {
            lines.notice(line, "skipped this row and any other that repeats the header (`--header yes` keeps them)");
        } else if filter.header.is_some_and(|header| header.extent() > 1) {
            lines.notice(line, "kept this row, though it repeats the header (without `--header` it is skipped)");
        }
    }

    /// The cell in this column, which is empty past the end of the row.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column)
    }

    /// Refuses a row that does not have this `width`, apart from empty cells at its end.
    #[inline]
    pub fn check_width(&self, width: usize) -> Result<()> {
        if self.cells.width() == width || self.cells.width() > width && self.cells.extent() <= width {
            return Ok(());
        }
        Err(self.wrong_width(width))
    }

    #[cold]
    fn wrong_width(&self, width: usize) -> Error {
        let (expected, found, text) = (counted(width, "cell"), self.cells.width(), excerpt(self.line()));
        let error = self.blame(malformed(format!("expected {expected} as in the first row, found {found} in {text}")));
        if width == 1 {
            error.with_hint("`--skip N` skips the lines of a title, and `--separator` names what is between cells")
        } else if found > width {
            error.with_hint("a cell that holds the separator needs quotes, and `--skip N` skips the lines of a title")
        } else {
            error
        }
    }

    /// The last line of the row, as it was written.
    pub fn line(&self) -> &str {
        self.lines.line()
    }

    /// Blames the current row for `error`.
    pub fn blame(&self, error: Error) -> Error {
        error.in_place(self.lines.place(self.first_line))
    }

    /// Records what a reader assumed about the current row.
    pub fn notice(&mut self, message: &str) {
        self.lines.notice(self.first_line, message);
    }
}

/// Is this trimmed line like `# text`, which is a comment even where `#1` and `#tag` are values?
#[inline]
pub fn is_table_comment(line: &str) -> bool {
    matches!(line.as_bytes(), [b'#'] | [b'#', b' ' | b'#', ..])
}

/// Is this trimmed line a comment of an edge list?
#[inline]
pub fn is_comment(line: &str) -> bool {
    matches!(line.as_bytes(), [b'#' | b'%', ..])
}
