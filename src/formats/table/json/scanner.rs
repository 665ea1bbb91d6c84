//! The text of a JSON file: where the reader is in it, and what lies between its tokens.

use std::io::Read;

use crate::formats::bytes::BlockReader;
use crate::formats::progress::Meter;
use crate::formats::{ReadOptions, excerpt, malformed, or_in_place, unreadable};
use crate::{Error, Result};

/// A block of `text` ends at a comma or a line break, so only a string or a comment can go on in the next.
pub struct JsonScanner {
    name: String,
    blocks: BlockReader,
    meter: Meter,
    text: String,
    at: usize,
    line: u64,
    /// Where the current line starts in `text`, and the characters that it had in earlier blocks.
    line_start: usize,
    earlier_chars: usize,
}

impl JsonScanner {
    /// `meter` has been attached to `source`.
    pub fn new(name: &str, source: Box<dyn Read>, meter: &Meter, options: &ReadOptions) -> Result<Self> {
        let (name, meter) = (name.to_owned(), meter.passive());
        let blocks = BlockReader::new(source, options.find_encoding()?, &meter);
        let mut blocks = blocks.map_err(|cause| unreadable(&name, &cause))?;
        blocks.end_at_commas();
        let (text, at, line_start, earlier_chars) = Default::default();
        let mut scanner = JsonScanner { name, blocks, meter, text, at, line: 1, line_start, earlier_chars };
        while scanner.line < options.first_line() && scanner.has_text()? {
            scanner.step();
        }
        Ok(scanner)
    }

    pub fn has_assumed_encoding(&self) -> bool {
        self.blocks.has_assumed_encoding()
    }

    /// Moves to the next block if this one is used up, and says whether any text is left.
    #[inline]
    pub fn has_text(&mut self) -> Result<bool> {
        if self.at < self.text.len() { Ok(true) } else { self.refill().map_err(|error| self.blame(error)) }
    }

    fn refill(&mut self) -> Result<bool> {
        self.earlier_chars += self.text[self.line_start..].chars().count();
        self.text.clear();
        (self.at, self.line_start) = (0, 0);
        while !self.blocks.has_block() {
            if self.blocks.has_ended() {
                return Ok(false);
            }
            self.blocks.read()?;
            self.meter.report(&self.name).map_err(|error| error.in_place(&self.name))?;
        }
        self.blocks.decode(&mut self.text).map(|()| true)
    }

    /// What is left of the current block.
    #[inline]
    pub fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    /// Goes past bytes of the current block, among which is no line break.
    #[inline]
    pub fn advance(&mut self, length: usize) {
        self.at += length;
    }

    /// Goes past one character, and counts lines.
    fn step(&mut self) {
        let rest = &self.text.as_bytes()[self.at..];
        let ends_line = rest[0] == b'\n' || rest[0] == b'\r' && rest.get(1) != Some(&b'\n');
        self.at = self.text.ceil_char_boundary(self.at + 1);
        if ends_line {
            (self.line, self.line_start, self.earlier_chars) = (self.line + 1, self.at, 0);
        }
    }

    /// The first byte of what comes after any white space, comments and fences of Markdown.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>> {
        while self.has_text()? {
            match self.text.as_bytes()[self.at] {
                // The last is the separator of RFC 7464, which `jq --seq` writes.
                b' ' | b'\t' | 0x1e => self.at += 1,
                b'\n' | b'\r' => self.step(),
                0xef if self.text[self.at..].starts_with('\u{feff}') => self.step(),
                b'/' if self.rest().starts_with("/*") => self.skip_until(&["*/"]).and_then(|is_closed| {
                    is_closed.then(|| self.advance(2)).ok_or_else(|| self.expected("the `*/` that ends a comment"))
                })?,
                b'#' | b'/' | b'`' if ["#", "//", "```"].iter().any(|start| self.rest().starts_with(start)) => {
                    self.skip_until(&["\n", "\r"])?;
                }
                byte => return Ok(Some(byte)),
            }
        }
        Ok(None)
    }

    /// Goes on to the first of `ends`, and says whether there is one.
    fn skip_until(&mut self, ends: &[&str]) -> Result<bool> {
        while self.has_text()? {
            if ends.iter().any(|end| self.rest().starts_with(end)) {
                return Ok(true);
            }
            self.step();
        }
        Ok(false)
    }

    /// Goes past `byte` if that comes next.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    /// Blames the current place for `error`, unless it has one.
    pub fn blame(&self, error: Error) -> Error {
        let column = self.earlier_chars + self.text[self.line_start..self.at].chars().count() + 1;
        or_in_place(error, &format!("{}, line {}, column {column}", self.name, self.line))
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = self.text[self.at..].lines().next().map_or_else(|| "the end of the file".to_owned(), excerpt);
        self.blame(malformed(format!("expected {what}, found {found}")))
    }
}
