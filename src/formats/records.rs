//! The rows of a file, and the separator that they use.

use super::cells::{Cells, Delimiter, split_spaced};
use super::lines::Lines;
use super::options::Loaded;
use crate::error::{Error, ErrorKind, Result};

/// The separators that are recognised. One that is seldom part of a name comes before one that often is.
const SEPARATORS: [char; 4] = ['\t', '|', ';', ','];

/// The rows of a file, one at a time. Rows with nothing in them are skipped.
pub struct Records {
    lines: Lines,
    layout: Layout,
    cells: Cells,
    /// A row goes on over several lines when a quoted cell holds a line break.
    first_line: u64,
}

enum Layout {
    /// As in an edge list: runs of white space, and comment lines.
    Spaced,
    Delimited(Box<Delimiter>),
}

impl Records {
    pub fn spaced(lines: Lines) -> Self {
        Records { lines, layout: Layout::Spaced, cells: Cells::default(), first_line: 0 }
    }

    /// Without a given `separator`, takes that of a `sep=` line or of the first row, or else a comma.
    pub fn delimited(mut lines: Lines, separator: Option<char>, loaded: &mut Loaded) -> Result<Self> {
        let mut separator = separator;
        if lines.advance_past(|_| false)? {
            match lines.line().strip_prefix("sep=").and_then(|rest| rest.trim_end_matches(' ').parse().ok()) {
                Some(declared) => separator = separator.or(Some(declared)),
                None => lines.hold(),
            }
        }
        let separator = separator.unwrap_or_else(|| detect_separator(&lines, loaded));
        let layout = Layout::Delimited(Box::new(Delimiter::new(separator)?));
        Ok(Records { layout, ..Records::spaced(lines) })
    }

    pub fn is_delimited(&self) -> bool {
        matches!(self.layout, Layout::Delimited(_))
    }

    /// Moves to the next row, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        loop {
            self.cells.clear();
            let spaced = !self.is_delimited();
            if !self.lines.advance_past(|line| spaced && is_comment(line))? {
                return Ok(false);
            }
            self.first_line = self.lines.number();
            let split = match &mut self.layout {
                Layout::Spaced => split_spaced(self.lines.line(), &mut self.cells),
                Layout::Delimited(delimiter) => delimiter.split(&mut self.lines, &mut self.cells),
            };
            split.map_err(|error| if error.place().is_some() { error } else { self.blame(error) })?;
            if !self.cells.is_blank() {
                return Ok(true);
            }
        }
    }

    pub fn width(&self) -> usize {
        self.cells.width()
    }

    /// Empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// The last line of the row, as it was written.
    pub fn line(&self) -> &str {
        self.lines.line()
    }

    pub fn first_line(&self) -> u64 {
        self.first_line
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

/// Is this trimmed line a comment of an edge list?
pub fn is_comment(line: &str) -> bool {
    line.starts_with(['#', '%'])
}

/// The separators that `line` has outside quotes.
pub fn separators_in(line: &str) -> impl Iterator<Item = char> {
    let outside = move || line.trim().split('"').step_by(2);
    SEPARATORS.into_iter().filter(move |&separator| outside().any(|part| part.contains(separator)))
}

fn detect_separator(lines: &Lines, loaded: &mut Loaded) -> char {
    let mut found = separators_in(lines.line());
    let separator = found.next().unwrap_or(',');
    if let Some(other) = found.next() {
        let message = format!("took {separator:?} as the separator, not {other:?} (`--separator` settles it)");
        loaded.notice(&lines.place(lines.number()), &message);
    }
    separator
}
