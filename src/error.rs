//! The one error type.

use std::fmt;
use std::ops::Range;

/// The result of anything that can be refused.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something was refused, and where. Whatever returned it has changed nothing.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
    span: Option<Range<usize>>,
    place: Option<String>,
    excerpt: Option<Excerpt>,
}

/// The line of a statement or an update that an [`Error`] blames. Of a long line it is the part round the fault.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Excerpt {
    /// The text of the line.
    pub text: String,
    /// Its number in its file, from 1.
    pub line: u64,
    /// The bytes of `text` that are to blame.
    pub span: Range<usize>,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not in the query language.
    Syntax,
    /// A relation, query, column, variable or element that does not exist.
    Unknown,
    /// The wrong number of values or arguments.
    Arity,
    /// A name is in use for something else, or something else depends on it.
    Conflict,
    /// An order comparison between variables that no positive atom connects.
    Unsupported,
    /// One of the stated [limits](crate::limits), or the memory limit, would be exceeded.
    Limit,
    /// An element would have more neighbours than `max_degree` allows.
    Degree,
    /// Malformed input, or a stored file that is damaged, foreign or of a newer format.
    Data,
    /// The operating system reported a failure.
    Io,
    /// Another writer has the database open.
    Locked,
    /// The caller asked for long work to stop.
    Interrupted,
}

impl Error {
    /// An error of the caller's own, such as one that ends a [`transaction`](crate::Database::transaction).
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error(Box::new(Details { kind, message: message.into(), hint: None, span: None, place: None, excerpt: None }))
    }

    pub(crate) fn syntax(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Syntax, message)
    }

    /// Adds how to recover.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Blames a range of the query text, unless a narrower cause has been blamed already.
    pub(crate) fn at(mut self, span: Range<usize>) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Names the place in words, such as `roads.csv, line 7`.
    #[must_use]
    pub fn in_place(mut self, place: impl Into<String>) -> Self {
        self.0.place = Some(place.into());
        self
    }

    /// Turns the span into a line and a column of `text`.
    pub(crate) fn in_text(self, text: &str) -> Self {
        let Some(before) = self.0.span.as_ref().and_then(|span| text.get(..span.start)) else { return self };
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        self.in_place(format!("line {line}, column {column}"))
    }

    /// For an error in a definition that starts at byte `start` of a statement, which is to give it its place.
    pub(crate) fn in_definition(mut self, start: usize) -> Self {
        (self.0.span, self.0.place) = (self.span().map(|span| start + span.start..start + span.end), None);
        self
    }

    pub(crate) fn with_excerpt(mut self, excerpt: Excerpt) -> Self {
        self.0.excerpt = Some(excerpt);
        self
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in words, without the place or the hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// How to recover, when there is something to suggest.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The bytes that are to blame, for an error in a definition or a statement.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// The place in words: a line and column of a definition, or a file and line.
    pub fn place(&self) -> Option<&str> {
        self.0.place.as_deref()
    }

    /// The line to show, for an error in a statement or in a stream of updates.
    pub fn excerpt(&self) -> Option<&Excerpt> {
        self.0.excerpt.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(f, "{place}: ")?;
        }
        f.write_str(self.message())?;
        self.hint().map_or(Ok(()), |hint| write!(f, " ({hint})"))
    }
}

impl std::error::Error for Error {}

/// An error for a `name` that is none of the `known` ones, suggesting the nearest.
pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let error = Error::new(ErrorKind::Unknown, format!("unknown {what} `{name}`"));
    let lower: String = name.to_lowercase().chars().take(100).collect();
    let distance = |other: &str| strsim::osa_distance(&lower, &other.to_lowercase());
    let nearest = known.into_iter().map(|other| (distance(other), other)).min();
    match nearest.filter(|(distance, _)| *distance <= lower.chars().count().div_ceil(2)) {
        Some((_, other)) => error.with_hint(format!("did you mean `{other}`?")),
        None => error,
    }
}

/// `1 value`, `2 values`.
pub(crate) fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The start of `text` in backticks, for a message.
pub(crate) fn excerpt(text: &str) -> String {
    let end = text.floor_char_boundary(60);
    format!("`{}{}`", &text[..end], if end < text.len() { "…" } else { "" })
}
