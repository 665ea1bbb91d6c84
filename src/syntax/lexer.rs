//! Text to tokens.

use std::borrow::Cow;

use super::ast::{Sign, Span};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A name or a keyword; only its place in a formula tells which.
    Word,
    Number,
    Quoted,
    Wildcard,
    Sign(Sign),
    Symbol(Symbol),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Define,
    Not,
    And,
    Or,
    Implies,
    Iff,
    Exists,
    Forall,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    Comma,
    Colon,
    Dot,
    Percent,
}

/// A spelling comes before every other that it starts with.
const PUNCTUATION: &[(&str, Kind)] = &[
    (":=", Kind::Symbol(Symbol::Define)),
    ("<->", Kind::Symbol(Symbol::Iff)),
    ("↔", Kind::Symbol(Symbol::Iff)),
    ("->", Kind::Symbol(Symbol::Implies)),
    ("→", Kind::Symbol(Symbol::Implies)),
    ("<=", Kind::Sign(Sign::LessOrEqual)),
    ("≤", Kind::Sign(Sign::LessOrEqual)),
    (">=", Kind::Sign(Sign::GreaterOrEqual)),
    ("≥", Kind::Sign(Sign::GreaterOrEqual)),
    ("!=", Kind::Sign(Sign::NotEqual)),
    ("≠", Kind::Sign(Sign::NotEqual)),
    ("<", Kind::Sign(Sign::Less)),
    (">", Kind::Sign(Sign::Greater)),
    ("=", Kind::Sign(Sign::Equal)),
    ("!", Kind::Symbol(Symbol::Not)),
    ("¬", Kind::Symbol(Symbol::Not)),
    ("&", Kind::Symbol(Symbol::And)),
    ("∧", Kind::Symbol(Symbol::And)),
    ("|", Kind::Symbol(Symbol::Or)),
    ("∨", Kind::Symbol(Symbol::Or)),
    ("∃", Kind::Symbol(Symbol::Exists)),
    ("∀", Kind::Symbol(Symbol::Forall)),
    ("(", Kind::Symbol(Symbol::Open)),
    (")", Kind::Symbol(Symbol::Close)),
    ("[", Kind::Symbol(Symbol::OpenSquare)),
    ("]", Kind::Symbol(Symbol::CloseSquare)),
    (",", Kind::Symbol(Symbol::Comma)),
    (":", Kind::Symbol(Symbol::Colon)),
    (".", Kind::Symbol(Symbol::Dot)),
    ("%", Kind::Symbol(Symbol::Percent)),
];

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn span(self) -> Span {
        self.start..self.start + self.text.len()
    }

    pub fn is_keyword(self, keyword: &str) -> bool {
        self.kind == Kind::Word && self.text.eq_ignore_ascii_case(keyword)
    }

    /// Is this `symbol`, or the keyword that spells it out?
    pub fn is(self, symbol: Symbol) -> bool {
        self.kind == Kind::Symbol(symbol)
            || match symbol {
                Symbol::Not => self.is_keyword("not"),
                Symbol::And => self.is_keyword("and"),
                Symbol::Or => self.is_keyword("or"),
                Symbol::Exists => self.is_keyword("exists"),
                Symbol::Forall => self.is_keyword("forall"),
                _ => false,
            }
    }

    /// The text without its quotes, if it has any.
    pub fn unquoted(self) -> String {
        if self.kind == Kind::Quoted { unescaped(self.text).into_owned() } else { self.text.to_owned() }
    }
}

/// All tokens of `text`. The last is `End`, placed right after the one before it.
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>> {
    let mut found = Vec::new();
    let (mut rest, mut end) = (text.trim_start(), 0);
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        if first == '#' {
            rest = rest.trim_start_matches(|c| c != '\n').trim_start();
            continue;
        }
        let (kind, length) = token(rest).ok_or_else(|| stray(first).at(start..start + first.len_utf8()))?;
        found.push(Token { kind, text: &rest[..length], start });
        (rest, end) = (rest[length..].trim_start(), start + length);
    }
    found.push(Token { kind: Kind::End, text: "", start: end });
    Ok(found)
}

fn token(text: &str) -> Option<(Kind, usize)> {
    if text.starts_with('"') {
        return quoted_length(text.as_bytes()).map(|length| (Kind::Quoted, length));
    }
    if let Some(length) = number_length(text) {
        return Some((Kind::Number, length));
    }
    match text.find(|c| !is_word_part(c)).unwrap_or(text.len()) {
        0 => PUNCTUATION.iter().find(|(mark, _)| text.starts_with(mark)).map(|&(mark, kind)| (kind, mark.len())),
        1 if text.starts_with('_') => Some((Kind::Wildcard, 1)),
        length => Some((Kind::Word, length)),
    }
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The length, with both quotes, of the quoted text that `bytes` starts with.
pub fn quoted_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    while *bytes.get(at)? != b'"' {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}

/// What a text in quotes stands for. A backslash stands for the character after it.
pub fn unescaped(quoted: &str) -> Cow<'_, str> {
    let inside = &quoted[1..quoted.len() - 1];
    if !inside.contains('\\') {
        return Cow::Borrowed(inside);
    }
    let mut chars = inside.chars();
    std::iter::from_fn(|| chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) })).collect()
}

/// Digits that run into a letter, as in `2nd`, are a word instead.
fn number_length(text: &str) -> Option<usize> {
    let digits_from = |start: usize| {
        let end = start + text[start..].bytes().take_while(u8::is_ascii_digit).count();
        (end > start && !text[end..].starts_with(is_word_part)).then_some(end)
    };
    let whole = digits_from(usize::from(text.starts_with('-')))?;
    Some(if text[whole..].starts_with('.') { digits_from(whole + 1).unwrap_or(whole) } else { whole })
}

fn stray(found: char) -> Error {
    match found {
        '"' => Error::syntax("this quote is never closed"),
        '\'' | '‘' | '’' | '“' | '”' => Error::syntax(format!("unexpected `{found}`"))
            .with_hint("text goes in plain double quotes, as in \"Paris\""),
        _ => Error::syntax(format!("unexpected `{}`", found.escape_debug())),
    }
}
