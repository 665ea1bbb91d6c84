//! Input as blocks of whole lines, so that it is checked and copied in bulk.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8};

use super::charset::Charset;
use super::magic::decoded;
use crate::error::{Error, Result};
use crate::formats::progress::Meter;
use crate::formats::{over_limit, unreadable};
use crate::limits::LINE_BYTES;

const READ_BYTES: usize = 64 << 10;

/// `raw[start..whole]` is whole lines that have not been decoded, and `raw[whole..filled]` is the start of another.
pub struct BlockReader {
    source: Box<dyn Read>,
    charset: Charset,
    raw: Vec<u8>,
    start: usize,
    whole: usize,
    filled: usize,
    /// The bytes after which a block may end.
    ends: [u8; 2],
    /// The source is not read again after its end, since a terminal would then wait for more.
    has_ended: bool,
}

impl BlockReader {
    /// Waits for the first byte of `source`. A byte-order mark overrides the `given` encoding.
    pub fn new(source: impl Read + 'static, given: Option<&'static Encoding>, meter: &Meter) -> io::Result<Self> {
        let (source, charset) = decoded(Box::new(meter.attach(source)), given, meter)?;
        Ok(BlockReader {
            source,
            charset,
            raw: Vec::new(),
            start: 0,
            whole: 0,
            filled: 0,
            ends: *b"\n\r",
            has_ended: false,
        })
    }

    /// Names the encoding to use if the text turns out not to be UTF-8, unless its encoding is settled already.
    pub fn fall_back_on(&mut self, encoding: &'static Encoding) {
        if matches!(self.charset, Charset::Undecided(_)) && encoding.is_ascii_compatible() && encoding != UTF_8 {
            self.charset = Charset::Undecided(Some(encoding));
        }
    }

    /// Lets blocks end after any tag, since XML need have no line breaks.
    pub fn end_at_tags(&mut self) {
        self.ends = *b">\n";
    }

    /// Lets blocks end after any comma, since JSON need have no line breaks.
    pub fn end_at_commas(&mut self) {
        self.ends = *b",\n";
    }

    pub fn has_assumed_encoding(&self) -> bool {
        self.charset == Charset::Assumed
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub fn has_block(&self) -> bool {
        self.start < self.whole
    }

    /// What has been read and not yet decoded.
    pub fn unread(&self) -> &[u8] {
        &self.raw[self.start..self.filled]
    }

    /// Asks the source for more, once.
    pub fn read(&mut self) -> Result<()> {
        if self.filled - self.whole > LINE_BYTES {
            return Err(line_too_long());
        }
        if self.start > 0 {
            self.raw.copy_within(self.start..self.filled, 0);
            (self.start, self.whole, self.filled) = (0, self.whole - self.start, self.filled - self.start);
        }
        self.raw.resize(self.raw.len().max(self.filled + READ_BYTES), 0);
        let room = &mut self.raw[self.filled..][..READ_BYTES];
        let length = match self.source.read(room) {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => return Ok(()),
            outcome => outcome.map_err(|cause| unreadable("the file", &cause))?,
        };
        self.has_ended = length == 0;
        match memchr::memrchr2(self.ends[0], self.ends[1], &room[..length]) {
            Some(last) => self.whole = self.filled + last + 1,
            None if self.has_ended => self.whole = self.filled,
            None => {}
        }
        self.filled += length;
        Ok(())
    }

    /// Adds the next block to `text`. An error is about its first line.
    pub fn decode(&mut self, text: &mut String) -> Result<()> {
        self.start += self.charset.decode(&self.raw[self.start..self.whole], self.ends, text)?;
        Ok(())
    }
}

pub fn line_too_long() -> Error {
    over_limit(format!("a line can have {LINE_BYTES} bytes at most"))
}
