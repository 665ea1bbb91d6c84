//! Rows with a separator between their cells.

use csv_core::ReadFieldResult;

use super::cells::{RowCells, misquoted};
use crate::Result;
use crate::formats::{Lines, malformed, over_limit};
use crate::limits::LINE_BYTES;

/// Splits rows as RFC 4180 does, and drops the spaces around cells.
pub struct CsvSplitter {
    separator: u8,
    /// Only a cell with a doubled quote, a line break or padding goes through this parser, into `unquoted`.
    quoted: csv_core::Reader,
    unquoted: Vec<u8>,
}

impl CsvSplitter {
    pub fn new(separator: char) -> Result<Self> {
        if separator == '"' || !(separator.is_ascii_punctuation() || matches!(separator, ' ' | '\t')) {
            let error = malformed(format!("{separator:?} cannot separate cells"));
            return Err(error.with_hint("a separator is a tab, a space or ASCII punctuation other than a quote"));
        }
        let separator = separator as u8;
        let quoted = csv_core::ReaderBuilder::new().delimiter(separator).build();
        Ok(CsvSplitter { separator, quoted, unquoted: Vec::new() })
    }

    /// Reads the row that starts on the current line.
    pub fn split(&mut self, lines: &mut Lines, cells: &mut RowCells) -> Result<()> {
        if cells.split_plain(lines.line(), Some(self.separator)) {
            return Ok(());
        }
        let mut next = Some(0);
        while let Some(start) = next {
            let rest = &lines.line()[start..];
            let padding = rest.bytes().take_while(|&byte| byte == b' ' && byte != self.separator).count();
            if let Some(cell) = self.simply_quoted(rest) {
                cells.push(cell);
                next = Some(start + cell.len() + 3).filter(|_| rest.len() > cell.len() + 2);
            } else if rest[padding..].starts_with('"') {
                next = self.quoted_cell(lines, start + padding, cells)?;
            } else {
                let length = rest.bytes().position(|byte| byte == self.separator);
                cells.push(rest[..length.unwrap_or(rest.len())].trim());
                next = length.map(|length| start + length + 1);
            }
        }
        Ok(())
    }

    /// The cell that `rest` starts with, if it is in quotes and has no quote, line break or padding.
    fn simply_quoted<'a>(&self, rest: &'a str) -> Option<&'a str> {
        let inside = rest.strip_prefix('"')?;
        let length = inside.bytes().position(|byte| byte == b'"')?;
        inside.as_bytes().get(length + 1).is_none_or(|&byte| byte == self.separator).then(|| &inside[..length])
    }

    /// Reads the cell that opens at byte `start`, and returns where the next begins in what is then the current line.
    fn quoted_cell(&mut self, lines: &mut Lines, mut start: usize, cells: &mut RowCells) -> Result<Option<usize>> {
        self.unquoted.clear();
        let mut quotes = 0;
        let (tail, next) = loop {
            let rest = &lines.line()[start..];
            let (taken, ended) = self.feed(rest.as_bytes());
            let written = &rest[..taken - usize::from(ended)];
            quotes += written.matches('"').count();
            if ended || self.feed(b"\n").1 {
                break (written, ended.then_some(start + taken));
            }
            if cells.bytes() + self.unquoted.len() > LINE_BYTES {
                let error = over_limit(format!("a row can have {LINE_BYTES} bytes at most"));
                return Err(error.with_hint("a quote in this row may never be closed"));
            }
            if !lines.advance()? {
                return Err(malformed("a quote in this row is never closed"));
            }
            start = 0;
        };
        // `csv_core` accepts anything. A cell is well formed if it ends in a quote and those inside it were doubled.
        let padding = tail.len() - tail.trim_end().len();
        let cell = String::from_utf8_lossy(&self.unquoted);
        if !tail.trim_end().ends_with('"') || quotes != 2 + 2 * cell.matches('"').count() {
            return Err(misquoted().with_hint("a quote inside a quoted cell is written twice"));
        }
        cells.push(&cell[..cell.len() - padding]);
        Ok(next)
    }

    /// Returns how many bytes of `input` belong to the cell, with its separator, and whether the cell ended.
    fn feed(&mut self, input: &[u8]) -> (usize, bool) {
        let (mut taken, mut output) = (0, [0; 64]);
        while taken < input.len() {
            let (result, read, written) = self.quoted.read_field(&input[taken..], &mut output);
            self.unquoted.extend_from_slice(&output[..written]);
            taken += read;
            if matches!(result, ReadFieldResult::Field { .. }) {
                return (taken, true);
            }
        }
        (taken, false)
    }
}
