//! Rows with a separator between their cells.

use csv_core::ReadFieldResult;

use super::cells::{OPEN_QUOTE, RowCells, misquoted, next_line_of_row};
use super::escaped::split_escaped;
use crate::Result;
use crate::formats::{Lines, Quoting, malformed};

/// Splits rows in one quoting, and drops the spaces around cells.
pub struct CsvSplitter {
    separator: u8,
    pub quoting: Quoting,
    /// The quoting is a guess, so a quoted cell that looks like several rows is refused.
    is_guess: bool,
    /// Only a cell with a doubled quote, a line break or padding goes through this parser, into `unquoted`.
    quoted: csv_core::Reader,
    unquoted: Vec<u8>,
}

impl CsvSplitter {
    pub fn new(separator: char, quoting: Quoting, is_guess: bool) -> Result<Self> {
        if separator == '"' || !(separator.is_ascii_punctuation() || matches!(separator, ' ' | '\t')) {
            let error = malformed(format!("{separator:?} cannot separate cells"));
            return Err(error.with_hint("a separator is a tab, a space or ASCII punctuation other than a quote"));
        }
        let separator = separator as u8;
        let quoted = csv_core::ReaderBuilder::new().delimiter(separator).build();
        Ok(CsvSplitter { separator, quoting, is_guess, quoted, unquoted: Vec::new() })
    }

    pub fn separator(&self) -> char {
        self.separator.into()
    }

    /// Reads the row that starts on the current line.
    #[inline]
    pub fn split(&mut self, lines: &mut Lines, cells: &mut RowCells) -> Result<()> {
        let has_escapes = matches!(self.quoting, Quoting::Backslash | Quoting::Escapes) && lines.line().contains('\\');
        if !has_escapes && cells.split_plain(lines.line(), Some(self.separator)) {
            return Ok(());
        }
        let first_line = lines.number();
        let quoted = match self.quoting {
            Quoting::Double => self.split_quoted(lines, cells)?,
            other => split_escaped(lines, self.separator(), other, cells)?,
        };
        if self.is_guess
            && self.separator == b'\t'
            && quoted == 1
            && lines.number() > first_line
            && swallows_rows(cells)
        {
            let error =
                malformed("a quote in this row is closed in a later one, so the rows between would be one cell");
            return Err(
                error.with_hint("`--quoting none` takes quotes as text, and `--quoting double` as they are here")
            );
        }
        Ok(())
    }

    /// Splits as RFC 4180 does, and says how many cells were in quotes.
    fn split_quoted(&mut self, lines: &mut Lines, cells: &mut RowCells) -> Result<usize> {
        let (mut next, mut quoted) = (Some(0), 0);
        while let Some(start) = next {
            let rest = &lines.line()[start..];
            let padding = rest.bytes().take_while(|&byte| byte == b' ' && byte != self.separator).count();
            quoted += usize::from(rest[padding..].starts_with('"'));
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
        Ok(quoted)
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
            next_line_of_row(lines, cells.bytes() + self.unquoted.len(), OPEN_QUOTE)?;
            start = 0;
        };
        // `csv_core` accepts anything. A cell is well formed if it ends in a quote and those inside it were doubled.
        let padding = tail.len() - tail.trim_end().len();
        let cell = String::from_utf8_lossy(&self.unquoted);
        if !tail.trim_end().ends_with('"') || quotes != 2 + 2 * cell.matches('"').count() {
            return Err(misquoted());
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

/// Would each line of this tab-separated row be a row of the same width, if its quotes were text?
fn swallows_rows(cells: &RowCells) -> bool {
    let Some(column) = cells.iter().position(|cell| cell.contains('\n')) else { return false };
    let tabs = Vec::from_iter(cells.get(column).split('\n').map(|line| line.matches('\t').count()));
    let [first, ref between @ .., last] = tabs[..] else { return false };
    let in_row = cells.width() - 1;
    in_row > 0 && column + first == in_row && last == column && between.iter().all(|&tabs| tabs == in_row || tabs == 0)
}
