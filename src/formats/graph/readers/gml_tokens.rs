//! The tokens of GML: words, strings and brackets, with `#` starting a comment.

use crate::Result;
use crate::formats::xml::with_entities_resolved;
use crate::formats::{Lines, malformed, over_limit};
use crate::limits::LINE_BYTES;

#[derive(Clone, Copy, PartialEq)]
pub enum GmlToken {
    Open,
    Close,
    /// A key or a number.
    Word,
    /// A string, without its quotes and with its entities resolved.
    Text,
    End,
}

pub struct GmlTokens<'a> {
    pub lines: &'a mut Lines,
    /// The bytes of the current line that have been read, or `None` before the first line.
    read: Option<usize>,
}

impl<'a> GmlTokens<'a> {
    pub fn new(lines: &'a mut Lines) -> Self {
        GmlTokens { lines, read: None }
    }

    /// Reads a token, and leaves it in `text`.
    pub fn next(&mut self, text: &mut String) -> Result<GmlToken> {
        text.clear();
        let rest = loop {
            let rest = self.read.map_or("", |read| self.lines.line()[read..].trim_start());
            if !rest.is_empty() && !rest.starts_with('#') {
                break rest;
            }
            self.read = None;
            if !self.lines.advance()? {
                return Ok(GmlToken::End);
            }
            self.read = Some(0);
        };
        let start = self.lines.line().len() - rest.len();
        let (token, length) = match rest.as_bytes()[0] {
            b'[' => (GmlToken::Open, 1),
            b']' => (GmlToken::Close, 1),
            b'"' => return self.string(start + 1, text),
            _ => {
                let end = rest.find(|c: char| c.is_whitespace() || matches!(c, '[' | ']' | '"'));
                (GmlToken::Word, end.unwrap_or(rest.len()))
            }
        };
        text.push_str(&rest[..length]);
        self.read = Some(start + length);
        Ok(token)
    }

    /// Reads on from byte `start` of the current line to the next quote, which may be on a later line.
    fn string(&mut self, mut start: usize, text: &mut String) -> Result<GmlToken> {
        let first_line = self.lines.number();
        loop {
            let rest = &self.lines.line()[start..];
            let length = rest.find('"');
            text.push_str(&with_entities_resolved(&rest[..length.unwrap_or(rest.len())]));
            if let Some(length) = length {
                self.read = Some(start + length + 1);
                return Ok(GmlToken::Text);
            }
            if text.len() > LINE_BYTES {
                let error = over_limit(format!("a string can have {LINE_BYTES} bytes at most"));
                return Err(error.in_place(self.lines.place(first_line)));
            }
            if !self.lines.advance()? {
                return Err(malformed("a quote in this line is never closed").in_place(self.lines.place(first_line)));
            }
            text.push('\n');
            start = 0;
        }
    }
}
