//! Text with its place in a file, by which an error is shown.

use crate::error::{Error, Excerpt};
use crate::syntax::statements::Outline;

/// The bytes of a long line that are shown on either side of the place to blame.
const CONTEXT_BYTES: usize = 200;

/// The text of a statement, and where it came from.
#[derive(Clone, Copy, Debug)]
pub struct Located<'a> {
    pub(crate) origin: &'a str,
    pub(crate) first_line: u64,
    pub(crate) text: &'a str,
}

impl<'a> Located<'a> {
    /// Text that starts at this line, counted from 1, of the file or other input that errors call `origin`.
    pub fn new(origin: &'a str, first_line: u64, text: &'a str) -> Self {
        Located { origin, first_line, text }
    }

    /// Is a bracket still open, so that a shell should ask for another line?
    pub fn is_unfinished(self) -> bool {
        Outline::of(self.text).has_open_bracket()
    }

    /// Turns the span of an error, or else the whole text, into a place and an excerpt, unless it has a place already.
    #[cold]
    pub(crate) fn blame(self, error: Error) -> Error {
        if error.place().is_some() {
            return error;
        }
        let text = self.text;
        let span = error.span().unwrap_or(text.len() - text.trim_start().len()..text.trim_end().len());
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        let from = text.floor_char_boundary(line_start.max(start.saturating_sub(CONTEXT_BYTES)));
        let to = text.floor_char_boundary(line_end.min(start + CONTEXT_BYTES));
        let end = text.floor_char_boundary(span.end.clamp(start, to));
        let line = self.first_line + text[..start].matches('\n').count() as u64;
        let excerpt = Excerpt { text: text[from..to].to_owned(), line, span: start - from..end - from };
        error.in_place(format!("{}, line {line}", self.origin)).with_excerpt(excerpt)
    }
}

impl<'a, T: AsRef<str> + ?Sized> From<&'a T> for Located<'a> {
    fn from(text: &'a T) -> Self {
        Located::new("statement", 1, text.as_ref())
    }
}

/// A [`Located`] text that outlives the reading of the next.
pub struct OwnedLocated {
    origin: String,
    first_line: u64,
    text: String,
}

impl From<Located<'_>> for OwnedLocated {
    fn from(Located { origin, first_line, text }: Located<'_>) -> Self {
        OwnedLocated { origin: origin.into(), first_line, text: text.into() }
    }
}

impl OwnedLocated {
    pub fn located(&self) -> Located<'_> {
        Located::new(&self.origin, self.first_line, &self.text)
    }
}
