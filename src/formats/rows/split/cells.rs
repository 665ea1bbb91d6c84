//! The cells of one row.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::formats::{Lines, malformed, over_limit};
use crate::limits::LINE_BYTES;

/// The cells of a row, in buffers that the next row reuses.
#[derive(Clone, Default)]
pub struct RowCells {
    text: String,
    /// The cells in `text`. The limit on a row keeps it far shorter than 4 GiB.
    spans: Vec<Range<u32>>,
}

impl RowCells {
    #[inline]
    pub fn clear(&mut self) {
        self.text.clear();
        self.spans.clear();
    }

    pub fn push(&mut self, cell: &str) {
        let start = self.text.len() as u32;
        self.text.push_str(cell);
        self.spans.push(start..self.text.len() as u32);
    }

    /// Puts an empty cell before the others.
    pub fn push_front_empty(&mut self) {
        self.spans.insert(0, 0..0);
    }

    /// Splits the common line in one pass, or else leaves the cells empty and returns false. Such a line has no quotes,
    /// and its cells start and end in visible ASCII. With no `separator`, single spaces or single tabs part them.
    #[inline]
    pub fn split_plain(&mut self, line: &str, separator: Option<u8>) -> bool {
        let (bytes, is_spaced) = (line.as_bytes(), separator.is_none());
        let is_trim = |cell: &[u8]| match cell {
            [] => !is_spaced,
            [first, ..] => first.is_ascii_graphic() && cell[cell.len() - 1].is_ascii_graphic(),
        };
        let (mut start, mut separator, mut is_plain) = (0, separator, true);
        for (at, &byte) in bytes.iter().enumerate() {
            if Some(byte) == separator || byte <= b'#' && separator.is_none() && matches!(byte, b' ' | b'\t') {
                is_plain &= is_trim(&bytes[start..at]);
                self.spans.push(start as u32..at as u32);
                (start, separator) = (at + 1, Some(byte));
            } else if byte <= b'#' && (is_spaced || byte == b'"') {
                is_plain = false;
                break;
            }
        }
        if !(is_plain && is_trim(&bytes[start..])) {
            self.spans.clear();
            return false;
        }
        self.spans.push(start as u32..bytes.len() as u32);
        self.text.push_str(line);
        true
    }

    #[inline]
    pub fn is_blank(&self) -> bool {
        self.spans.iter().all(Range::is_empty)
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.spans.len()
    }

    /// The width without the empty cells at the end.
    #[inline]
    pub fn extent(&self) -> usize {
        self.spans.iter().rposition(|span| !span.is_empty()).map_or(0, |last| last + 1)
    }

    /// About the length of the row as it was written.
    pub fn bytes(&self) -> usize {
        self.text.len() + self.spans.len()
    }

    /// The cell in this column, which is empty past the end of the row.
    #[inline]
    pub fn get(&self, column: usize) -> &str {
        self.spans.get(column).map_or("", |span| &self.text[span.start as usize..span.end as usize])
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.get(column))
    }
}

pub const OPEN_QUOTE: &str = "a quote in this row is never closed";

const QUOTING_HINT: &str = "a quote inside a quoted cell is written twice; `--quoting` names other conventions";

pub fn misquoted() -> Error {
    malformed("a quoted cell does not end at its closing quote").with_hint(QUOTING_HINT)
}

/// Moves on within a row that has so many bytes so far. If the file ends, the error says `unfinished`.
pub fn next_line_of_row(lines: &mut Lines, bytes: usize, unfinished: &str) -> Result<()> {
    if bytes > LINE_BYTES {
        let error = over_limit(format!("a row can have {LINE_BYTES} bytes at most"));
        return Err(error.with_hint("a quote in this row may never be closed"));
    }
    if lines.advance()? { Ok(()) } else { Err(malformed(unfinished).with_hint(QUOTING_HINT)) }
}
