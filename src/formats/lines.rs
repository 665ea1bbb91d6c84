//! Input as numbered lines of text, and the errors and notices that point at them.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use encoding_rs::Encoding;

use super::bytes::{BlockReader, line_too_long};
use super::options::ReadOptions;
use super::progress::Meter;
use super::{excerpt, malformed, over_limit, unreadable};
use crate::error::{Error, Result};
use crate::limits::{LINE_BYTES, LOOKAHEAD_BYTES};

/// The path that stands for standard input, and what messages call that.
pub const STANDARD_INPUT: (&str, &str) = ("-", "stdin");

/// Enough of the start of a file to hold an XML declaration.
const HEAD_BYTES: usize = 256;

/// The lines of a file, without their ends (LF, CRLF or CR) and byte-order marks.
pub struct Lines {
    name: String,
    blocks: BlockReader,
    meter: Meter,
    /// Whole lines, among them the current one.
    text: String,
    at: LineCursor,
    is_held: bool,
    /// The lines since the start of a [`peek`](Self::peek) must stay in `text`.
    is_peeking: bool,
    /// A failure of the source, which each later read gives again, since a peek may have ignored it.
    failure: Option<Error>,
    notices: Vec<String>,
    /// Says that the encoding was guessed, until it is taken.
    encoding_notice: Option<String>,
    has_guessed_encoding: bool,
}

#[derive(Clone, Default)]
struct LineCursor {
    /// The current line in `text`.
    line: Range<usize>,
    /// Where the next line starts in `text`.
    next: usize,
    number: u64,
    /// The line ended in CR. It was given out without waiting to see whether LF follows.
    after_return: bool,
}

impl Lines {
    /// Opens a file, or standard input for `-`, with the encoding and the observer of `options`.
    pub(super) fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let (encoding, observer) = (options.find_encoding()?, options.observer.clone());
        if path.as_os_str() == STANDARD_INPUT.0 {
            return Lines::metered(STANDARD_INPUT.1.into(), io::stdin(), encoding, Meter::new(None, observer));
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|cause| unreadable(&name, &cause))?;
        let size = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        Lines::metered(name, file, encoding, Meter::new(size, observer))
    }

    /// Opens statements or updates. They have the code page of `options` only if they are not UTF-8.
    pub fn open_script(path: &Path, options: &ReadOptions) -> Result<Self> {
        let code_page = options.find_encoding()?.filter(|encoding| encoding.is_ascii_compatible());
        let mut lines = Lines::open(path, &ReadOptions::new())?;
        code_page.into_iter().for_each(|encoding| lines.blocks.fall_back_on(encoding));
        Ok(lines)
    }

    /// Reads `source`, which errors call `name`. Waits for its first byte.
    pub fn new(name: String, source: impl Read + 'static) -> Result<Self> {
        Lines::metered(name, source, None, Meter::default())
    }

    pub(super) fn metered(
        name: String,
        source: impl Read + 'static,
        given: Option<&'static Encoding>,
        meter: Meter,
    ) -> Result<Self> {
        let blocks = BlockReader::new(source, given, &meter).map_err(|cause| unreadable(&name, &cause))?;
        let (text, at, is_held, is_peeking, failure, notices, encoding_notice) = Default::default();
        Ok(Lines {
            name,
            blocks,
            meter,
            text,
            at,
            is_held,
            is_peeking,
            failure,
            notices,
            encoding_notice,
            has_guessed_encoding: false,
        })
    }

    /// What errors call the input.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The current line.
    #[inline]
    pub fn line(&self) -> &str {
        &self.text[self.at.line.clone()]
    }

    /// The number of the current line, from 1.
    pub fn number(&self) -> u64 {
        self.at.number
    }

    /// Makes the next advance stay on the current line.
    pub fn hold(&mut self) {
        self.is_held = true;
    }

    /// Moves to the next line, if there is one. Calls `before_wait` whenever it has to ask the source for more.
    #[inline]
    pub fn advance_with<E: From<Error>>(&mut self, mut before_wait: impl FnMut() -> Result<(), E>) -> Result<bool, E> {
        if std::mem::take(&mut self.is_held) {
            return Ok(true);
        }
        let rest = loop {
            match self.text.as_bytes().get(self.at.next).copied() {
                Some(b'\n') if self.at.after_return => (self.at.next, self.at.after_return) = (self.at.next + 1, false),
                Some(_) => break &self.text.as_bytes()[self.at.next..],
                None if !self.refill(&mut before_wait)? => return Ok(false),
                None => {}
            }
        };
        let length = memchr::memchr3(b'\n', b'\r', 0, rest).unwrap_or(rest.len());
        let stop = rest.get(length).copied();
        if stop == Some(0) || length > LINE_BYTES {
            let error = if stop == Some(0) { zero_byte() } else { line_too_long() };
            return Err(error.in_place(self.place(self.at.number + 1)).into());
        }
        // Files that were joined end to end have a mark at the start of each part.
        let mark = if rest.starts_with("\u{feff}".as_bytes()) { '\u{feff}'.len_utf8() } else { 0 };
        let end = self.at.next + length;
        self.at = LineCursor {
            line: self.at.next + mark..end,
            next: end + usize::from(stop.is_some()),
            number: self.at.number + 1,
            after_return: stop == Some(b'\r'),
        };
        Ok(true)
    }

    /// Adds to `text`, all of which has been read, and says whether there was anything to add.
    #[inline(never)]
    fn refill<E: From<Error>>(&mut self, before_wait: &mut impl FnMut() -> Result<(), E>) -> Result<bool, E> {
        self.at.line = 0..0;
        if !self.is_peeking {
            self.text.clear();
            self.at.next = 0;
        } else if self.text.len() > LOOKAHEAD_BYTES {
            let message = format!("the rows must start within the first {LOOKAHEAD_BYTES} bytes");
            return Err(self.blame(over_limit(message)).into());
        }
        while !self.blocks.has_block() {
            if self.blocks.has_ended() {
                return Ok(false);
            }
            before_wait()?;
            self.read()?;
        }
        self.blocks.decode(&mut self.text).map_err(|error| error.in_place(self.place(self.at.number + 1)))?;
        if !self.has_guessed_encoding && self.blocks.has_assumed_encoding() {
            let place = self.place(self.at.number + 1);
            let notice = format!("{place}: this is not UTF-8, and was read as Windows-1252 (`--encoding` settles it)");
            (self.encoding_notice, self.has_guessed_encoding) = (Some(notice), true);
        }
        Ok(true)
    }

    fn read(&mut self) -> Result<()> {
        if self.failure.is_none() {
            let outcome = self.blocks.read().map_err(|error| error.in_place(self.place(self.at.number + 1)));
            let report = |()| self.meter.report(&self.name).map_err(|error| error.in_place(&self.name));
            self.failure = outcome.and_then(report).err();
        }
        self.failure.clone().map_or(Ok(()), Err)
    }

    #[inline]
    pub(super) fn advance(&mut self) -> Result<bool> {
        self.advance_with(|| Ok(()))
    }

    /// Moves to the next line that is not blank, and that `is_comment` does not claim once it is trimmed.
    #[inline]
    pub(super) fn advance_past(&mut self, is_comment: impl Fn(&str) -> bool) -> Result<bool> {
        while self.advance()? {
            let line = self.line().trim_start();
            if !line.is_empty() && !is_comment(line) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves on until the line with this number is the next.
    pub(super) fn skip_to(&mut self, number: u64) -> Result<()> {
        while self.at.number + 1 < number && self.advance()? {}
        Ok(())
    }

    /// Lets `look` read ahead, and comes back.
    pub(super) fn peek<T>(&mut self, look: impl FnOnce(&mut Lines) -> T) -> T {
        let (at, was_peeking) = (self.at.clone(), std::mem::replace(&mut self.is_peeking, true));
        let seen = look(self);
        (self.at, self.is_peeking) = (at, was_peeking);
        seen
    }

    /// At least [`HEAD_BYTES`] that have not been decoded yet, or all that are left. At first they start the file.
    pub(super) fn first_bytes(&mut self) -> Result<&[u8]> {
        while self.blocks.unread().len() < HEAD_BYTES && !self.blocks.has_ended() {
            self.read()?;
        }
        Ok(self.blocks.unread())
    }

    /// Prepares for [`advance_block`](Self::advance_block), in a document that may declare an encoding.
    pub(super) fn expect_markup(&mut self, declared: Option<&'static Encoding>) {
        self.blocks.end_at_tags();
        declared.into_iter().for_each(|encoding| self.blocks.fall_back_on(encoding));
    }

    /// Makes all the text at hand the current line. The number is then that of the line breaks before it.
    pub(super) fn advance_block(&mut self) -> Result<()> {
        self.at.number += memchr::memchr_iter(b'\n', self.line().as_bytes()).count() as u64;
        if self.at.next == self.text.len() {
            self.refill(&mut || Ok::<(), Error>(()))?;
        }
        self.at.line = std::mem::replace(&mut self.at.next, self.text.len())..self.text.len();
        Ok(())
    }

    /// Records what a reader assumed about the line with this number.
    pub(super) fn notice(&mut self, number: u64, message: &str) {
        self.notices.push(format!("{}: {message}", self.place(number)));
    }

    /// Records what a reader assumed about the whole file.
    pub(super) fn notice_file(&mut self, message: &str) {
        self.notices.push(format!("{}: {message}", self.name));
    }

    #[inline]
    pub fn take_encoding_notice(&mut self) -> Option<String> {
        self.encoding_notice.take()
    }

    pub(super) fn into_notices(self) -> Vec<String> {
        self.notices.into_iter().chain(self.encoding_notice).collect()
    }

    pub(super) fn place(&self, number: u64) -> String {
        format!("{}, line {number}", self.name)
    }

    /// Blames the current line for `error`.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.in_place(self.place(self.at.number))
    }

    /// Blames the current line for not being `what`.
    pub(super) fn expected(&self, what: &str) -> Error {
        if self.line().is_empty() && self.blocks.has_ended() {
            return malformed(format!("expected {what}, found the end of the file")).in_place(&self.name);
        }
        self.blame(malformed(format!("expected {what}, found {}", excerpt(self.line()))))
    }
}

#[cold]
fn zero_byte() -> Error {
    malformed("found a zero byte, so this is not UTF-8 text")
        .with_hint("unpack an archive first; UTF-16 without a byte-order mark needs `--encoding utf-16le`")
}
