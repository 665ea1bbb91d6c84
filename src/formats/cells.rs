//! One row to its cells.

use csv_core::ReadFieldResult;

use super::lines::Lines;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::LINE_BYTES;

/// The cells of a row, end to end, in buffers that the next row reuses.
#[derive(Default)]
pub struct Cells {
    text: String,
    ends: Vec<usize>,
}

impl Cells {
    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    pub fn width(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, column: usize) -> &str {
        let start = || column.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.ends.get(column).map_or("", |&end| &self.text[start()..end])
    }
}

pub fn is_number(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit()) && cell.parse::<f64>().is_ok()
}

/// Splits a line of an edge list at white space.
pub fn split_spaced(line: &str, cells: &mut Cells) -> Result<()> {
    // Between tabs a name may hold spaces, but `1 2<tab>0.5` is an edge and its weight.
    let tabs_only = line
        .trim()
        .split_once('\t')
        .is_some_and(|(first, _)| !first.contains(' ') || !first.split_ascii_whitespace().all(is_number));
    // With tabs only, an empty cell keeps its place: otherwise a weight would pass for a missing end.
    let is_padding = |c: char| c.is_whitespace() && !(tabs_only && c == '\t');
    let mut rest = line.trim_end().trim_start_matches(is_padding);
    while !rest.is_empty() && !rest.starts_with("# ") {
        // Only the ends of an edge have to be well formed.
        let (cell, after) = match rest.strip_prefix('"').filter(|_| cells.ends.len() < 2) {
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

fn misquoted() -> Error {
    Error::new(ErrorKind::Data, "a quoted cell does not end at its closing quote")
}

/// Splits rows as RFC 4180 does, and drops the spaces around cells.
pub struct Delimiter {
    separator: u8,
    quoted: csv_core::Reader,
    unquoted: Vec<u8>,
}

impl Delimiter {
    pub fn new(separator: char) -> Result<Self> {
        if separator == '"' || !(separator.is_ascii_punctuation() || matches!(separator, ' ' | '\t')) {
            let error = Error::new(ErrorKind::Data, format!("{separator:?} cannot separate cells"));
            return Err(error.with_hint("a separator is a tab, a space or ASCII punctuation other than a quote"));
        }
        let separator = separator as u8;
        let quoted = csv_core::ReaderBuilder::new().delimiter(separator).build();
        Ok(Delimiter { separator, quoted, unquoted: Vec::new() })
    }

    /// Reads the row that starts on the current line.
    pub fn split(&mut self, lines: &mut Lines, cells: &mut Cells) -> Result<()> {
        let mut next = Some(0);
        while let Some(start) = next {
            let rest = &lines.line()[start..];
            let padding = rest.bytes().take_while(|&byte| byte == b' ' && byte != self.separator).count();
            if rest[padding..].starts_with('"') {
                next = self.quoted_cell(lines, start + padding, cells)?;
            } else {
                let length = rest.bytes().position(|byte| byte == self.separator);
                cells.push(rest[..length.unwrap_or(rest.len())].trim());
                next = length.map(|length| start + length + 1);
            }
        }
        Ok(())
    }

    /// Reads the cell that opens at byte `start`, and returns where the next begins in what is then the current line.
    fn quoted_cell(&mut self, lines: &mut Lines, mut start: usize, cells: &mut Cells) -> Result<Option<usize>> {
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
            if cells.text.len() + cells.ends.len() + self.unquoted.len() > LINE_BYTES {
                let error = Error::new(ErrorKind::Limit, format!("a row can have {LINE_BYTES} bytes at most"));
                return Err(error.with_hint("a quote in this row may never be closed"));
            }
            if !lines.advance()? {
                return Err(Error::new(ErrorKind::Data, "a quote in this row is never closed"));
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
