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
    if starts_literal(text) {
        return literal_length(text).map(|length| (Kind::Quoted, length));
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

/// The length of the text in quotes that `text` starts with, as `"a"` or as `e"a"`. It is `None` if that is not closed.
pub fn literal_length(text: &str) -> Option<usize> {
    let prefix = usize::from(text.starts_with('e'));
    quoted_length(&text.as_bytes()[prefix..]).map(|length| prefix + length)
}

pub fn starts_literal(text: &str) -> bool {
    text.starts_with('"') || text.starts_with("e\"")
}

/// What a text in quotes stands for. A backslash stands for the character after it, except that in `e"..."` there are
/// `\n`, `\r`, `\t` and `\u{1b}`.
pub fn unescaped(literal: &str) -> Cow<'_, str> {
    let has_escapes = literal.starts_with('e');
    let mut rest = &literal[1 + usize::from(has_escapes)..literal.len() - 1];
    if !rest.contains('\\') {
        return Cow::Borrowed(rest);
    }
    let mut text = String::with_capacity(rest.len());
    while let Some((before, after)) = rest.split_once('\\') {
        let itself = after.chars().next().map(|c| (c, c.len_utf8()));
        let (meant, length) = escape(after).filter(|_| has_escapes).or(itself).unwrap_or_default();
        text.push_str(before);
        text.push(meant);
        rest = &after[length..];
    }
    Cow::Owned(text + rest)
}

/// The character that follows a backslash in `e"..."`, and the bytes that spell it.
fn escape(text: &str) -> Option<(char, usize)> {
    match text.as_bytes() {
        [b'n', ..] => Some(('\n', 1)),
        [b'r', ..] => Some(('\r', 1)),
        [b't', ..] => Some(('\t', 1)),
        [b'u', b'{', digits @ ..] => {
            let length = digits.iter().take(7).position(|&byte| byte == b'}')?;
            Some((char::from_u32(u32::from_str_radix(&text[2..2 + length], 16).ok()?)?, length + 3))
        }
        _ => None,
    }
}

/// A text in quotes, on one line, as a query or a statement would read it back.
pub fn literal(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
    if !text.contains(char::is_control) {
        return format!("\"{escaped}\"");
    }
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    format!("e\"{}\"", String::from_iter(escaped.chars().map(spell)))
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
        '"' | 'e' => Error::syntax("this quote is never closed"),
        '\'' | '‘' | '’' | '“' | '”' => Error::syntax(format!("unexpected `{found}`"))
            .with_hint("text goes in plain double quotes, as in \"Paris\""),
        _ => Error::syntax(format!("unexpected `{}`", found.escape_debug())),
    }
}
