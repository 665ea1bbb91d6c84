//! A position in the tokens, and the pieces of the grammar that hold no formula.

use super::ast::{Argument, Name, Operand, Sign, Span};
use super::lexer::{self, Kind, Symbol, Token};
use crate::error::{Error, ErrorKind, Result};

/// The position never passes the final `End` token.
pub struct Tokens<'a> {
    all: Vec<Token<'a>>,
    position: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        Ok(Tokens { all: lexer::tokens(text)?, position: 0 })
    }

    pub fn peek(&self) -> Token<'a> {
        self.all[self.position]
    }

    pub fn peek_second(&self) -> Token<'a> {
        self.all[(self.position + 1).min(self.all.len() - 1)]
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    /// From byte `start` to the end of the last token taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.all[self.position.saturating_sub(1)].span().end
    }

    pub fn accept(&mut self, symbol: Symbol) -> bool {
        let found = self.peek().is(symbol);
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, symbol: Symbol, what: &str) -> Result<()> {
        if self.accept(symbol) { Ok(()) } else { Err(self.expected(what)) }
    }

    /// Blames the next token for not being `what`.
    pub fn expected(&self, what: &str) -> Error {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end".to_owned(),
            _ => format!("`{}`", token.text.chars().take(40).collect::<String>()),
        };
        let error = Error::new(ErrorKind::Syntax, format!("expected {what}, found {found}")).at(token.span());
        match token.kind {
            Kind::Wildcard => error.with_hint("`_` can only be an argument of a relation or a query"),
            _ => error,
        }
    }

    /// One item or more, with commas between them.
    pub fn commas<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(Symbol::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A list in round brackets, which an empty list may leave out.
    pub fn bracketed<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if !self.accept(Symbol::Open) || self.accept(Symbol::Close) {
            return Ok(Vec::new());
        }
        let items = self.commas(item)?;
        self.expect(Symbol::Close, "`,` or `)`")?;
        Ok(items)
    }

    fn name(&mut self) -> Name {
        let token = self.take();
        Name { text: token.unquoted(), span: token.span() }
    }

    pub fn variable(&mut self) -> Result<Name> {
        if self.peek().kind == Kind::Word { Ok(self.name()) } else { Err(self.expected("a variable")) }
    }

    /// The name of a relation or a query. Digits alone can be one, as for a table `2020.csv`, if a bracket follows.
    pub fn source(&mut self, what: &str) -> Result<Name> {
        let token = self.peek();
        match token.kind {
            Kind::Word if super::is_reserved(token.text) => {
                Err(self.expected(what).with_hint(format!("`{}` is a reserved word", token.text)))
            }
            Kind::Word => Ok(self.name()),
            Kind::Number if self.peek_second().is(Symbol::Open) => Ok(self.name()),
            _ => Err(self.expected(what)),
        }
    }

    pub fn term(&mut self) -> Result<Operand> {
        match self.peek().kind {
            Kind::Word => Ok(Operand::Variable(self.name())),
            Kind::Number | Kind::Quoted => Ok(Operand::Constant(self.take().unquoted())),
            _ => Err(self.expected("a variable or a constant")),
        }
    }

    pub fn argument(&mut self) -> Result<Argument> {
        let mut column = None;
        if matches!(self.peek().kind, Kind::Word | Kind::Number | Kind::Quoted) && self.peek_second().is(Symbol::Colon)
        {
            column = Some(self.name());
            self.take();
        }
        if self.peek().kind == Kind::Wildcard {
            self.take();
            return Ok(Argument { column, term: None });
        }
        Ok(Argument { column, term: Some(self.term()?) })
    }

    pub fn sign(&mut self) -> Result<Sign> {
        let Kind::Sign(sign) = self.peek().kind else {
            return Err(self.expected("a comparison (`<`, `<=`, `=`, `!=`, `>=` or `>`)"));
        };
        self.take();
        Ok(sign)
    }

    /// A whole number up to `limit`, which an error calls `what`.
    pub fn whole_number(&mut self, what: &str, limit: u64) -> Result<u64> {
        let token = self.peek();
        if token.kind != Kind::Number || !token.text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.expected("a whole number, 0 or more"));
        }
        self.take();
        let number = token.text.parse().ok().filter(|&number| number <= limit);
        number.ok_or_else(|| Error::new(ErrorKind::Limit, format!("{what} can be {limit} at most")).at(token.span()))
    }
}
