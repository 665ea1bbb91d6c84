//! JSON, one value at a time.
//!
//! `serde_json` only undoes the escapes of strings. Its parser would respell numbers, refuse the `NaN` that Python
//! writes, and hold a value of any length in memory.

use std::io::Read;

use serde::de::IgnoredAny;

use crate::formats::bytes::BlockReader;
use crate::formats::progress::Meter;
use crate::formats::{ReadOptions, excerpt, malformed, or_in_place, over_limit, unreadable};
use crate::limits::{LINE_BYTES, VALUE_DEPTH};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JsonKind {
    Null,
    /// A number, `true` or `false`.
    Literal,
    String,
    /// An array or an object.
    Nested,
}

/// A block of `text` ends at a comma or a line break, so only a string can go on in the next.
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
    fn has_text(&mut self) -> Result<bool> {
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

    /// Goes past one character, and counts lines.
    fn step(&mut self) {
        let rest = &self.text.as_bytes()[self.at..];
        let ends_line = rest[0] == b'\n' || rest[0] == b'\r' && rest.get(1) != Some(&b'\n');
        self.at = self.text.ceil_char_boundary(self.at + 1);
        if ends_line {
            (self.line, self.line_start, self.earlier_chars) = (self.line + 1, self.at, 0);
        }
    }

    /// The first byte of what comes after any white space.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>> {
        while self.has_text()? {
            match self.text.as_bytes()[self.at] {
                // The last is the separator of RFC 7464, which `jq --seq` writes.
                b' ' | b'\t' | 0x1e => self.at += 1,
                b'\n' | b'\r' => self.step(),
                0xef if self.text[self.at..].starts_with('\u{feff}') => self.step(),
                byte => return Ok(Some(byte)),
            }
        }
        Ok(None)
    }

    /// Goes past `byte` if that comes next.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    /// Calls `item` at each item of the array, or member of the object, that comes next. `brackets` says which it is.
    pub fn each(&mut self, brackets: &[u8; 2], mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let [open, close] = *brackets;
        if !self.eat(open)? {
            return Err(self.expected(&format!("`{}`", char::from(open))));
        } else if self.eat(close)? {
            return Ok(());
        }
        loop {
            item(self)?;
            if !self.eat(b',')? {
                return if self.eat(close)? {
                    Ok(())
                } else {
                    Err(self.expected(&format!("`,` or `{}`", char::from(close))))
                };
            }
        }
    }

    /// Adds the key of a member to `out`, and goes past its colon.
    pub fn key(&mut self, out: &mut String) -> Result<()> {
        if self.peek()? != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        self.string(out)?;
        if self.eat(b':')? { Ok(()) } else { Err(self.expected("`:`")) }
    }

    /// Adds the next value to `out`: a string's text, a literal as it is written, or else JSON with no white space.
    pub fn value(&mut self, out: &mut String) -> Result<JsonKind> {
        match self.peek()? {
            Some(b'"') => self.string(out).map(|()| JsonKind::String),
            Some(b'[' | b'{') => self.copy(out, true, 0).map(|()| JsonKind::Nested),
            _ => self.literal(out),
        }
    }

    /// Goes past the next value, which may be of any length.
    pub fn skip(&mut self) -> Result<()> {
        self.copy(&mut String::new(), false, 0)
    }

    fn copy(&mut self, out: &mut String, is_kept: bool, depth: usize) -> Result<()> {
        if depth > VALUE_DEPTH {
            return Err(self.blame(over_limit(format!("JSON values can be nested {VALUE_DEPTH} deep at most"))));
        } else if !is_kept {
            out.clear();
        }
        self.check_length(out)?;
        let start = out.len();
        let brackets = match self.peek()? {
            Some(b'[') => b"[]",
            Some(b'{') => b"{}",
            Some(b'"') => return self.string(out).map(|()| quote(out, start)),
            _ => return self.literal(out).map(drop),
        };
        out.push(brackets[0].into());
        let mut separator = "";
        self.each(brackets, |scanner| {
            out.push_str(std::mem::replace(&mut separator, ","));
            if brackets == b"{}" {
                let start = out.len();
                scanner.key(out)?;
                quote(out, start);
                out.push(':');
            }
            scanner.copy(out, is_kept, depth + 1)
        })?;
        out.push(brackets[1].into());
        Ok(())
    }

    fn literal(&mut self, out: &mut String) -> Result<JsonKind> {
        let rest = &self.text[self.at..];
        let length = rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
        let kind = match &rest[..length] {
            "null" | "NaN" => JsonKind::Null,
            "Infinity" | "-Infinity" => JsonKind::Literal,
            word if serde_json::from_str::<IgnoredAny>(word).is_ok() => JsonKind::Literal,
            _ => return Err(self.expected("a JSON value")),
        };
        out.push_str(&rest[..length]);
        self.at += length;
        Ok(kind)
    }

    /// Adds the text of the string whose opening quote is next.
    fn string(&mut self, out: &mut String) -> Result<()> {
        let (start, mut has_escapes) = (out.len(), false);
        self.at += 1;
        loop {
            self.check_length(out)?;
            let has_text = self.has_text()?;
            let rest = &self.text[self.at..];
            let length = memchr::memchr3(b'"', b'\\', b'\n', rest.as_bytes()).unwrap_or(rest.len());
            let stop = rest.as_bytes().get(length).copied();
            // What follows a backslash cannot end the string.
            let end = if stop == Some(b'\\') { rest.ceil_char_boundary(length + 2) } else { length };
            out.push_str(&rest[..end]);
            self.at += end;
            match stop {
                Some(b'"') => break,
                Some(b'\\') => has_escapes = true,
                None if has_text => {}
                _ => return Err(self.blame(malformed("a string has no closing quote"))),
            }
        }
        if has_escapes {
            let written = out.split_off(start);
            let wrong = |_| self.blame(malformed(format!("the string {} has a wrong escape", excerpt(&written))));
            out.push_str(&serde_json::from_str::<String>(&format!("\"{written}\"")).map_err(wrong)?);
        }
        self.at += 1;
        Ok(())
    }

    /// Fails if `row`, which holds what has been read of one, is too long.
    #[inline]
    pub fn check_length(&self, row: &str) -> Result<()> {
        if row.len() > LINE_BYTES {
            return Err(self.blame(over_limit(format!("a row can have {LINE_BYTES} bytes at most"))));
        }
        Ok(())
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

/// Turns the end of `out`, from `start` on, into a JSON string.
fn quote(out: &mut String, start: usize) {
    let quoted = serde_json::Value::String(out.split_off(start)).to_string();
    out.push_str(&quoted);
}
