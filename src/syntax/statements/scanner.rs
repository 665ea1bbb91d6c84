//! The words and values of a statement, borrowed from its text.

use std::borrow::Cow;
use std::ops::Range;

use smallvec::SmallVec;

use crate::error::{Error, Result};
use crate::syntax::lexer::{literal_length, starts_literal, unescaped};

/// A value, where `None` is null.
pub type Cell<'a> = Option<Cow<'a, str>>;

/// An update of a narrow relation allocates nothing.
pub type Cells<'a> = SmallVec<[Cell<'a>; 4]>;

/// A part of a statement, and the bytes that it was read from.
pub struct Spanned<T> {
    pub item: T,
    pub span: Range<usize>,
}

impl<T> Spanned<T> {
    pub fn blame(&self, error: Error) -> Error {
        error.at(self.span.clone())
    }
}

pub type Word<'a> = Spanned<&'a str>;

/// A position in a statement. It is always at the start of a token, or at the end.
#[derive(Clone)]
pub struct Scanner<'a> {
    text: &'a str,
    rest: &'a str,
    /// Where the last token ended.
    end: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Scanner { text, rest: skip_blanks(text), end: 0 }
    }

    pub fn position(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    #[inline]
    fn take(&mut self, length: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(length);
        self.end = self.position() + length;
        self.rest = skip_blanks(rest);
        token
    }

    /// The length of the run of letters, digits and `_` here, with the punctuation that `also` admits.
    #[inline]
    fn run(&self, also: impl Fn(u8) -> bool) -> usize {
        let admits = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || also(byte);
        let ascii = self.rest.bytes().take_while(|&byte| admits(byte)).count();
        if self.rest.as_bytes().get(ascii).is_none_or(u8::is_ascii) {
            return ascii;
        }
        self.rest.find(|c: char| !(c.is_alphanumeric() || c.is_ascii() && admits(c as u8))).unwrap_or(self.rest.len())
    }

    #[inline]
    pub fn accept(&mut self, symbol: char) -> bool {
        let found = self.rest.starts_with(symbol);
        if found {
            self.take(symbol.len_utf8());
        }
        found
    }

    pub fn accept_keyword(&mut self, keyword: &str) -> bool {
        let found = self.rest[..self.run(|_| false)].eq_ignore_ascii_case(keyword);
        if found {
            self.take(keyword.len());
        }
        found
    }

    /// Blames the next token for not being `what`.
    pub fn expected(&self, what: &str) -> Error {
        let Some(first) = self.rest.chars().next() else {
            return Error::syntax(format!("expected {what}, found the end of the line")).at(self.end..self.end);
        };
        let token = &self.rest[..self.rest.floor_char_boundary(self.run(|_| false).clamp(first.len_utf8(), 40))];
        Error::syntax(format!("expected {what}, found `{token}`")).at(self.position()..self.position() + token.len())
    }

    pub fn spanned<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<Spanned<T>> {
        let start = self.position();
        let item = read(self)?;
        Ok(Spanned { item, span: start.min(self.end)..self.end })
    }

    pub fn name(&mut self, what: &str) -> Result<Word<'a>> {
        self.spanned(|scanner| match scanner.run(|_| false) {
            0 => Err(scanner.expected(what)),
            length => Ok(scanner.take(length)),
        })
    }

    pub fn column(&mut self) -> Result<Cow<'a, str>> {
        if starts_literal(self.rest) { self.quoted() } else { Ok(self.name("the name of a column")?.item.into()) }
    }

    pub fn number(&mut self) -> Result<usize> {
        let length = self.run(|_| false);
        if length == 0 || !self.rest[..length].bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.expected("a whole number"));
        }
        Ok(self.take(length).parse().unwrap_or(usize::MAX))
    }

    pub fn value(&mut self) -> Result<Cell<'a>> {
        match self.run(is_value_mark) {
            0 | 1 if starts_literal(self.rest) => self.quoted().map(Some),
            0 => Err(self.expected("a value").with_hint("text goes in plain double quotes, and `_` is null")),
            length => Ok(Some(self.take(length)).filter(|&word| word != "_").map(Cow::Borrowed)),
        }
    }

    /// The `name:` before a value, if there is one. The time `12:30` and the address `http://a` have none.
    pub fn label(&mut self) -> Option<Spanned<Cow<'a, str>>> {
        let length = if starts_literal(self.rest) { literal_length(self.rest)? } else { self.run(|_| false) };
        let after = self.rest[length..].trim_start().strip_prefix(':')?;
        let is_digit = |c: char| c.is_ascii_digit();
        let is_value = self.rest.starts_with(is_digit) && after.starts_with(is_digit) || after.starts_with("//");
        let label = if is_value { return None } else { self.spanned(Self::column).ok()? };
        self.accept(':').then_some(label)
    }

    /// A path needs quotes only if it has white space or `#`.
    pub fn path(&mut self) -> Result<Cow<'a, str>> {
        match self.rest.find(|c: char| c.is_whitespace() || c == '#').unwrap_or(self.rest.len()) {
            0 => Err(self.expected("the path of a file")),
            _ if self.rest.starts_with('"') => self.quoted(),
            length => Ok(self.take(length).into()),
        }
    }

    /// A backslash stands for the character after it, as in a query.
    fn quoted(&mut self) -> Result<Cow<'a, str>> {
        let Some(length) = literal_length(self.rest) else {
            return Err(Error::syntax("this quote is never closed").at(self.position()..self.position() + 1));
        };
        Ok(unescaped(self.take(length)))
    }

    /// A list in round brackets, which an empty list may leave out.
    pub fn bracketed<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<SmallVec<[T; 4]>> {
        let mut items = SmallVec::new();
        if !self.accept('(') || self.accept(')') {
            return Ok(items);
        }
        loop {
            items.push(item(self)?);
            if self.accept(')') {
                return Ok(items);
            }
            if !self.accept(',') {
                let error = self.expected("`,` or `)`");
                let hint = "a value with spaces or punctuation goes in double quotes";
                return Err(if self.rest.is_empty() { error } else { error.with_hint(hint) });
            }
        }
    }

    pub fn values(&mut self) -> Result<Spanned<Cells<'a>>> {
        self.spanned(|scanner| scanner.bracketed(Self::value))
    }

    pub fn finish(&self) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected("the end of the statement")) }
    }
}

/// Reads values with commas between them, as in `--test a,b`. Only a value that holds a comma needs double quotes.
///
/// ```
/// assert_eq!(nearfar::session::parse_values(r#"New York, "a,b""#).unwrap(), ["New York", "a,b"]);
/// ```
pub fn parse_values(text: &str) -> Result<Vec<String>> {
    let (mut scanner, mut values) = (Scanner::new(text), Vec::new());
    // `#` starts no comment here, so each value is read from where the last token ended.
    let mut start = (!text.trim().is_empty()).then_some(0);
    while let Some(at) = start {
        scanner.rest = text[at..].trim_start();
        values.push(match scanner.rest.starts_with('"') {
            true => scanner.quoted()?.into_owned(),
            false => scanner.take(scanner.rest.find(',').unwrap_or(scanner.rest.len())).trim_end().to_owned(),
        });
        start = scanner.accept(',').then_some(scanner.end);
    }
    scanner.finish().map(|()| values)
}

/// The punctuation that a value may have without quotes.
#[inline]
pub fn is_value_mark(byte: u8) -> bool {
    matches!(byte, b'-' | b'+' | b'.' | b'/' | b'@')
}

/// Skips white space and comments.
#[inline]
fn skip_blanks(text: &str) -> &str {
    // A stream of updates has little else between its tokens than one space or none.
    let rest = text.strip_prefix(' ').unwrap_or(text);
    if matches!(rest.as_bytes(), [] | [b'$'..=b'~', ..]) { rest } else { skip_any_blanks(rest) }
}

fn skip_any_blanks(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with('#') {
        rest = rest.trim_start_matches(|c| c != '\n').trim_start();
    }
    rest
}
