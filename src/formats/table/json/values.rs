//! JSON, one value at a time.
//!
//! `serde_json` only checks numbers and undoes the escapes of strings. Its parser would refuse the `NaN` that Python
//! writes and the last comma that people leave, and would hold a value of any length in memory.

use serde::de::IgnoredAny;

use super::scanner::JsonScanner;
use crate::Result;
use crate::formats::{excerpt, malformed, over_limit};
use crate::limits::{LINE_BYTES, VALUE_DEPTH};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JsonKind {
    Null,
    /// A number, `true` or `false`.
    Literal,
    String,
    /// An array or an object.
    Nested,
}

impl JsonScanner {
    /// Calls `item` at each item of the array, or member of the object, that comes next. `brackets` says which it is.
    pub fn each(&mut self, brackets: &[u8; 2], mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let [open, close] = *brackets;
        if !self.eat(open)? {
            return Err(self.expected(&format!("`{}`", char::from(open))));
        }
        while !self.eat(close)? {
            item(self)?;
            if !self.eat(b',')? && self.peek()? != Some(close) {
                return Err(self.expected(&format!("`,` or `{}`", char::from(close))));
            }
        }
        Ok(())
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
        let rest = self.rest();
        let length = rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
        let kind = match &rest[..length] {
            "null" | "NaN" => JsonKind::Null,
            "Infinity" | "-Infinity" => JsonKind::Literal,
            word if serde_json::from_str::<IgnoredAny>(word).is_ok() => JsonKind::Literal,
            _ => return Err(self.expected("a JSON value")),
        };
        out.push_str(&rest[..length]);
        self.advance(length);
        Ok(kind)
    }

    /// Adds the text of the string whose opening quote is next.
    fn string(&mut self, out: &mut String) -> Result<()> {
        let (start, mut has_escapes) = (out.len(), false);
        self.advance(1);
        loop {
            self.check_length(out)?;
            let has_text = self.has_text()?;
            let rest = self.rest();
            let length = memchr::memchr3(b'"', b'\\', b'\n', rest.as_bytes()).unwrap_or(rest.len());
            let stop = rest.as_bytes().get(length).copied();
            // What follows a backslash cannot end the string.
            let end = if stop == Some(b'\\') { rest.ceil_char_boundary(length + 2) } else { length };
            out.push_str(&rest[..end]);
            self.advance(end);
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
        self.advance(1);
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
}

/// Turns the end of `out`, from `start` on, into a JSON string.
fn quote(out: &mut String, start: usize) {
    let quoted = serde_json::Value::String(out.split_off(start)).to_string();
    out.push_str(&quoted);
}
