//! The rows of a file, one at a time.

use super::cells::{Cells, split_spaced};
use super::csv::Delimiter;
use super::sample::Row;
use crate::error::{Error, ErrorKind, Result, counted};
use crate::formats::lines::{Lines, excerpt};
use crate::formats::options::Loaded;
use crate::limits::ROW_CELLS;

/// What opens and closes a block of code in Markdown.
pub const FENCE: &str = "```";

/// How a line falls into cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// As in an edge list: runs of white space, and comment lines.
    Spaced,
    Delimited(char),
}

/// Rows with nothing in them are skipped, and so are repeats of the header.
pub struct Records<'a> {
    lines: &'a mut Lines,
    delimiter: Option<Delimiter>,
    cells: Cells,
    /// A row goes on over several lines when a quoted cell holds a line break.
    first_line: u64,
    header: Option<Cells>,
    first_repeat: Option<u64>,
    keeps_repeats: bool,
    /// A fence has opened, so one that closes is no row.
    is_fenced: bool,
}

impl<'a> Records<'a> {
    pub fn new(lines: &'a mut Lines, layout: Layout) -> Result<Self> {
        let delimiter = if let Layout::Delimited(separator) = layout { Some(Delimiter::new(separator)?) } else { None };
        let (cells, header, first_repeat) = Default::default();
        Ok(Records {
            lines,
            delimiter,
            cells,
            first_line: 0,
            header,
            first_repeat,
            keeps_repeats: false,
            is_fenced: false,
        })
    }

    /// Skips, from now on, the rows that repeat this header and any closing fence.
    pub(super) fn skipping(self, header: Option<&Row>, is_fenced: bool) -> Self {
        Records { header: header.map(|row| row.cells.clone()), is_fenced, ..self }
    }

    /// Makes the repeats of the header rows like any other.
    pub(super) fn keeping_repeats(self, keeps_repeats: bool) -> Self {
        Records { keeps_repeats, ..self }
    }

    pub fn is_delimited(&self) -> bool {
        self.delimiter.is_some()
    }

    /// Moves to the next row, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        loop {
            self.cells.clear();
            let (is_spaced, is_fenced) = (!self.is_delimited(), self.is_fenced);
            if !self
                .lines
                .advance_past(|line| is_spaced && is_comment(line) || is_fenced && line.trim_end() == FENCE)?
            {
                return Ok(false);
            }
            self.first_line = self.lines.number();
            let split = match &mut self.delimiter {
                None => split_spaced(self.lines.line(), &mut self.cells),
                Some(delimiter) => delimiter.split(self.lines, &mut self.cells),
            };
            split.map_err(|error| if error.place().is_some() { error } else { self.blame(error) })?;
            if self.width() > ROW_CELLS {
                return Err(
                    self.blame(Error::new(ErrorKind::Limit, format!("a row can have {ROW_CELLS} cells at most")))
                );
            }
            if self.repeats_header() {
                self.first_repeat.get_or_insert(self.first_line);
                if self.keeps_repeats {
                    return Ok(true);
                }
            } else if !self.cells.is_blank() {
                return Ok(true);
            }
        }
    }

    #[inline]
    fn repeats_header(&self) -> bool {
        self.header.as_ref().is_some_and(|header| {
            header.iter().zip(0..).all(|(name, column)| name.eq_ignore_ascii_case(self.cell(column)))
                && header.extent() == self.cells.extent()
        })
    }

    /// Says what was skipped on the way.
    pub fn finish(self, loaded: &mut Loaded) {
        let Some(place) = self.first_repeat.map(|line| self.lines.place(line)) else { return };
        if !self.keeps_repeats {
            loaded.notice(&place, "skipped this row and any other that repeats the header (`--header yes` keeps them)");
        } else if self.header.is_some_and(|header| header.extent() > 1) {
            loaded.notice(&place, "kept this row, though it repeats the header (without `--header` it is skipped)");
        }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.cells.width()
    }

    /// Empty past the end of the row.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column)
    }

    /// A copy of the current row. The row before it ended on the line `previous`.
    pub(super) fn to_row(&self, previous: u64) -> Row {
        let (cells, text) = (self.cells.clone(), self.line().trim().to_owned());
        Row {
            cells,
            text,
            line: self.first_line,
            last_line: self.lines.number(),
            follows_gap: self.first_line > previous + 1,
        }
    }

    /// A row has the `width` of the first, apart from empty cells at its end.
    #[inline]
    pub fn check_width(&self, width: usize) -> Result<()> {
        if self.width() == width || self.width() > width && self.cells.extent() <= width {
            return Ok(());
        }
        Err(self.wrong_width(width))
    }

    #[cold]
    fn wrong_width(&self, width: usize) -> Error {
        let (expected, found) = (counted(width, "cell"), self.width());
        let error = self
            .malformed(format!("expected {expected} as in the first row, found {found} in {}", excerpt(self.line())));
        match width {
            1 => {
                error.with_hint("`--skip N` skips the lines of a title, and `--separator` names what is between cells")
            }
            _ if found > width => error
                .with_hint("a cell that holds the separator needs quotes, and `--skip N` skips the lines of a title"),
            _ => error,
        }
    }

    /// The last line of the row, as it was written.
    pub fn line(&self) -> &str {
        self.lines.line()
    }

    pub fn place(&self) -> String {
        self.lines.place(self.first_line)
    }

    /// Blames the current row for `error`.
    pub fn blame(&self, error: Error) -> Error {
        error.in_place(self.place())
    }

    pub fn malformed(&self, message: impl Into<String>) -> Error {
        self.blame(Error::new(ErrorKind::Data, message))
    }
}

/// Is this trimmed line a comment even where `#1` and `#tag` are values?
#[inline]
pub fn is_remark(line: &str) -> bool {
    matches!(line.as_bytes(), [b'#'] | [b'#', b' ' | b'#', ..])
}

/// Is this trimmed line a comment of an edge list?
#[inline]
pub fn is_comment(line: &str) -> bool {
    matches!(line.as_bytes(), [b'#' | b'%', ..])
}
