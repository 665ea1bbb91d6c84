//! The cells of one row.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::formats::malformed;
use crate::formats::spelling::is_float;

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

/// Splits a line of an edge list at white space.
#[inline]
pub fn split_spaced(line: &str, cells: &mut RowCells) -> Result<()> {
    if cells.split_plain(line, None) {
        return Ok(());
    }
    // Between tabs a name may hold spaces, but `1 2<tab>0.5` is an edge and its weight.
    let tabs_only = line
        .trim()
        .split_once('\t')
        .is_some_and(|(first, _)| !first.contains(' ') || !first.split_ascii_whitespace().all(is_float));
    // With tabs only, an empty cell keeps its place: otherwise a weight would pass for a missing end.
    let is_padding = |c: char| c.is_whitespace() && !(tabs_only && c == '\t');
    let mut rest = line.trim_end().trim_start_matches(is_padding);
    while !rest.is_empty() && !rest.starts_with("# ") {
        // Only the ends of an edge have to be well formed.
        let (cell, after) = match rest.strip_prefix('"').filter(|_| cells.width() < 2) {
            Some(quoted) => {
                let closed = |(_, after): &(&str, &str)| after.chars().next().is_none_or(char::is_whitespace);
                quoted.split_once('"').filter(closed).ok_or_else(misquoted)?
            }
            None => {
                let end = rest.bytes().position(|byte| byte == b'\t' || byte == b' ' && !tabs_only);
                let (cell, after) = rest.split_at(end.unwrap_or(rest.len()));
                (cell.trim_end(), after)
            }
        };
        cells.push(cell);
        let after = after.trim_start_matches(is_padding);
        rest = after.strip_prefix('\t').unwrap_or(after).trim_start_matches(is_padding);
    }
    Ok(())
}

pub fn misquoted() -> Error {
    malformed("a quoted cell does not end at its closing quote")
}
