//! The rows of a file, one at a time.

use super::comments::{Comments, resembles_row};
use super::split::{DelimitedSplitter, RowCells, split_spaced};
use crate::error::{Error, Result};
use crate::formats::{Lines, Quoting, excerpt, malformed, or_in_place, over_limit};
use crate::limits::ROW_CELLS;

/// What opens and closes a block of code in Markdown.
pub const FENCE: &str = "```";

/// How a line is split into cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// As in an edge list: runs of white space.
    Spaced,
    Delimited(char),
}

/// All that it takes to cut lines into rows.
#[derive(Clone, Copy)]
pub struct RowSyntax {
    pub dialect: Dialect,
    /// With none, it is found from the rows.
    pub quoting: Option<Quoting>,
    /// The comments among the rows.
    pub comments: Comments,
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
    /// A row as it was written. The first comment that resembles it gets a notice.
    pub model: Option<String>,
}

/// Reads the rows that are not blank and that pass a [`RowFilter`].
pub struct RowReader<'a> {
    pub lines: &'a mut Lines,
    pub cells: RowCells,
    /// Where the current row starts. It goes on over several lines if a quoted cell holds a line break.
    pub first_line: u64,
    splitter: Option<DelimitedSplitter>,
    syntax: RowSyntax,
    filter: RowFilter,
    /// The first line that repeats the header, and the first comment that may be a row.
    first_repeat: Option<u64>,
    doubtful_comment: Option<u64>,
}

impl<'a> RowReader<'a> {
    /// To find the quoting, the reader may look `lookahead` bytes ahead.
    pub fn new(lines: &'a mut Lines, syntax: RowSyntax, filter: RowFilter, lookahead: usize) -> Result<Self> {
        let width = filter.header.as_ref().map_or(0, RowCells::width);
        let splitter = match syntax.dialect {
            Dialect::Delimited(separator) => Some(DelimitedSplitter::new(separator, syntax.quoting, width, lookahead)?),
            Dialect::Spaced => None,
        };
        let (cells, first_line, first_repeat, doubtful_comment) = Default::default();
        Ok(RowReader { lines, cells, first_line, splitter, syntax, filter, first_repeat, doubtful_comment })
    }

    pub fn is_delimited(&self) -> bool {
        self.splitter.is_some()
    }

    /// Moves to the next row, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        let is_fenced = self.filter.is_fenced;
        while self.lines.advance_past(|line| is_fenced && line.trim_end() == FENCE)? {
            if self.syntax.comments != Comments::None && self.syntax.comments.claims(self.line().trim_start()) {
                self.note_comment();
                continue;
            }
            self.cells.clear();
            self.first_line = self.lines.number();
            let split = match &mut self.splitter {
                None => split_spaced(self.lines.line(), self.syntax.quoting != Some(Quoting::None), &mut self.cells),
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

    #[cold]
    fn note_comment(&mut self) {
        let is_doubtful = |model: &String| self.is_delimited() || resembles_row(self.line().trim(), model);
        if self.doubtful_comment.is_none() && self.filter.model.as_ref().is_some_and(is_doubtful) {
            self.doubtful_comment = Some(self.lines.number());
        }
    }

    #[inline]
    fn repeats_header(&self) -> bool {
        self.filter.header.as_ref().is_some_and(|header| {
            header.iter().zip(0..).all(|(name, column)| name.eq_ignore_ascii_case(self.cell(column)))
                && header.extent() == self.cells.extent()
        })
    }

    /// Gives the notices about the quoting, and about the lines that repeated the header or were taken as comments.
    pub fn finish(self) {
        let RowReader { lines, filter, splitter, .. } = self;
        if let Some((line, message)) = splitter.and_then(|splitter| splitter.notice) {
            lines.notice(line, message);
        }
        match self.first_repeat {
            Some(line) if !filter.keeps_repeats => {
                lines
                    .notice(line, "skipped this row and any other that repeats the header (`--header yes` keeps them)");
            }
            Some(line) if filter.header.is_some_and(|header| header.extent() > 1) => {
                lines.notice(line, "kept this row, though it repeats the header (without `--header` it is skipped)");
            }
            _ => {}
        }
        if let Some(line) = self.doubtful_comment {
            lines.notice(line, "skipped this comment and any other among the edges (`--comments no` keeps them)");
        }
    }

    /// The cell in this column, which is empty past the end of the row.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column)
    }

    /// The last line of the row, as it was written.
    pub fn line(&self) -> &str {
        self.lines.line()
    }

    /// Blames the current row for `error`.
    pub fn blame(&self, error: Error) -> Error {
        error.in_place(self.lines.place(self.first_line))
    }

    /// Blames the current row for not being `what`.
    #[cold]
    pub fn expected(&self, what: &str) -> Error {
        self.blame(malformed(format!("expected {what}, found {}", excerpt(self.line()))))
    }

    /// Records what a reader assumed about the current row.
    pub fn notice(&mut self, message: &str) {
        self.lines.notice(self.first_line, message);
    }
}
