//! Tokens to a definition, by recursive descent.

use super::ast::{Definition, Expr, ExprKind, Name, Span};
use super::habits::with_habit_hint;
use super::lexer::{Kind, Symbol};
use super::tokens::Tokens;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{DEFINITION_BYTES, NESTING, QUERY_ARITY, RADIUS};

/// Parses `name(head) := body`. Names are not resolved.
///
/// No path through the body meets more than [`NESTING`] brackets, negations, quantified variables and arrows, and
/// between two of those lie one `or` and one `and` at most. Later passes can therefore recurse freely.
pub fn parse(text: &str) -> Result<Definition> {
    if text.len() > DEFINITION_BYTES {
        let message = format!("a definition can have {DEFINITION_BYTES} bytes at most, and this has {}", text.len());
        return Err(Error::new(ErrorKind::Limit, message));
    }
    let parsed = Tokens::new(text).and_then(|tokens| Parser { tokens, depth: 0, deepest: 0 }.definition());
    parsed.map_err(|error| with_habit_hint(error, text))
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    /// The levels of nesting around the next token.
    depth: usize,
    /// The greatest depth in the formula being read. An arrow adds a level to its left side, which is read by then.
    deepest: usize,
}

impl Parser<'_> {
    fn definition(mut self) -> Result<Definition> {
        let name = self.tokens.source("the name of a query")?;
        let head = self.tokens.bracketed(Tokens::variable)?;
        check_head(&head)?;
        if !self.tokens.accept(Symbol::Define) {
            return Err(self.tokens.expected("`:=`").with_hint("a definition looks like `q(x, y) := edge(x, y)`"));
        }
        let body = self.formula()?;
        if self.tokens.peek().kind != Kind::End {
            return Err(self.tokens.expected("`and`, `or`, `->`, `<->` or the end"));
        }
        Ok(Definition { name, head, body })
    }

    fn reach(&mut self, depth: usize, blame: Span) -> Result<()> {
        self.deepest = self.deepest.max(depth);
        if depth <= NESTING {
            return Ok(());
        }
        let error = Error::new(ErrorKind::Limit, format!("a formula can be nested {NESTING} levels deep at most"));
        Err(error.with_hint("define a part of it as a query of its own").at(blame))
    }

    fn nested(&mut self, levels: usize, part: fn(&mut Self) -> Result<Expr>) -> Result<Box<Expr>> {
        self.depth += levels;
        self.reach(self.depth, self.tokens.peek().span())?;
        let inner = part(self)?;
        self.depth -= levels;
        Ok(Box::new(inner))
    }

    fn formula(&mut self) -> Result<Expr> {
        self.arrows(Symbol::Iff, ExprKind::Iff, Self::implication, Self::implication)
    }

    /// The right side takes all further arrows, so they group to the right.
    fn implication(&mut self) -> Result<Expr> {
        self.arrows(Symbol::Implies, ExprKind::Implies, Self::disjunction, Self::implication)
    }

    fn arrows(
        &mut self,
        arrow: Symbol,
        join: fn(Box<Expr>, Box<Expr>) -> ExprKind,
        first: fn(&mut Self) -> Result<Expr>,
        next: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let start = self.tokens.peek().start;
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        let mut left = first(self)?;
        while self.tokens.peek().is(arrow) {
            let blame = self.tokens.take().span();
            self.reach(self.deepest + 1, blame)?;
            let right = self.nested(1, next)?;
            left = Expr { kind: join(Box::new(left), right), span: self.tokens.since(start) };
        }
        self.deepest = self.deepest.max(outer);
        Ok(left)
    }

    fn disjunction(&mut self) -> Result<Expr> {
        self.chain(Symbol::Or, ExprKind::Or, |parser| parser.chain(Symbol::And, ExprKind::And, Self::unary))
    }

    fn chain(
        &mut self,
        connective: Symbol,
        join: fn(Vec<Expr>) -> ExprKind,
        part: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let start = self.tokens.peek().start;
        let first = part(self)?;
        if !self.tokens.peek().is(connective) {
            return Ok(first);
        }
        let mut parts = vec![first];
        while self.tokens.accept(connective) {
            parts.push(part(self)?);
        }
        Ok(Expr { kind: join(parts), span: self.tokens.since(start) })
    }

    fn unary(&mut self) -> Result<Expr> {
        let first = self.tokens.peek();
        // A word before a comparison sign is a variable, even if it spells a keyword.
        let compares = matches!(self.tokens.peek_second().kind, Kind::Sign(_));
        let kind = if compares && matches!(first.kind, Kind::Word | Kind::Number | Kind::Quoted) {
            self.comparison()?
        } else if self.tokens.accept(Symbol::Not) {
            ExprKind::Not(self.nested(1, Self::unary)?)
        } else if self.tokens.accept(Symbol::Open) {
            let inner = self.nested(1, Self::formula)?;
            self.tokens.expect(Symbol::Close, "`)`")?;
            inner.kind
        } else if self.tokens.accept(Symbol::Exists) {
            self.quantified(ExprKind::Exists)?
        } else if self.tokens.accept(Symbol::Forall) {
            self.quantified(ExprKind::Forall)?
        } else if first.is_keyword("true") || first.is_keyword("false") {
            ExprKind::Truth(self.tokens.take().is_keyword("true"))
        } else if first.is_keyword("count") {
            self.count()?
        } else if first.is_keyword("dist") {
            self.distance()?
        } else {
            let name = self.tokens.source("a formula")?;
            ExprKind::Atom { name, arguments: self.tokens.bracketed(Tokens::argument)? }
        };
        Ok(Expr { kind, span: self.tokens.since(first.start) })
    }

    fn comparison(&mut self) -> Result<ExprKind> {
        let (left, sign) = (self.tokens.term()?, self.tokens.sign()?);
        let next = self.tokens.peek_second();
        if next.is(Symbol::Open) || next.is(Symbol::OpenSquare) {
            let error = self.tokens.expected("a variable or a constant");
            return Err(error.with_hint("`dist` and `count` go on the left, as in `dist(x, y) <= 3`"));
        }
        Ok(ExprKind::Compare { left, sign, right: self.tokens.term()? })
    }

    fn quantified(&mut self, join: fn(Vec<Name>, Box<Expr>) -> ExprKind) -> Result<ExprKind> {
        let variables = self.tokens.commas(Tokens::variable)?;
        let after = self.tokens.peek_second();
        let body = if self.tokens.accept(Symbol::Colon) || self.tokens.accept(Symbol::Dot) {
            self.nested(variables.len(), Self::formula)?
        } else if after.is(Symbol::Colon) || after.is(Symbol::Comma) || self.tokens.peek().kind == Kind::End {
            return Err(self.tokens.expected("`,` or `:`"));
        } else {
            self.nested(variables.len(), Self::unary)?
        };
        Ok(join(variables, body))
    }

    fn count(&mut self) -> Result<ExprKind> {
        self.tokens.take();
        self.tokens.expect(Symbol::Open, "`(` after `count`")?;
        let variable = self.tokens.variable()?;
        if !self.tokens.accept(Symbol::Colon) && !self.tokens.accept(Symbol::Dot) {
            let hint = "`count` binds one variable, as in `count(y: edge(x, y)) >= 3`";
            return Err(self.tokens.expected("`:`").with_hint(hint));
        }
        let body = self.nested(1, Self::formula)?;
        self.tokens.expect(Symbol::Close, "`)`")?;
        let modulus = if self.tokens.accept(Symbol::Percent) { Some(self.modulus()?) } else { None };
        let sign = self.tokens.sign()?;
        let bound = self.tokens.whole_number("the bound on a count", u64::MAX)?;
        Ok(ExprKind::Count { variable, body, modulus, sign, bound })
    }

    fn modulus(&mut self) -> Result<u64> {
        let if_zero = self.tokens.expected("a modulus of 1 or more");
        Some(self.tokens.whole_number("a modulus", u64::MAX)?).filter(|&modulus| modulus > 0).ok_or(if_zero)
    }

    fn distance(&mut self) -> Result<ExprKind> {
        let tokens = &mut self.tokens;
        tokens.take();
        let mut over = Vec::new();
        if tokens.accept(Symbol::OpenSquare) {
            over = tokens.commas(|tokens| tokens.source("the name of a relation"))?;
            tokens.expect(Symbol::CloseSquare, "`,` or `]`")?;
        }
        tokens.expect(Symbol::Open, "`(` after `dist`")?;
        let from = tokens.term()?;
        tokens.expect(Symbol::Comma, "`,` and the other end of the distance")?;
        let to = tokens.term()?;
        tokens.expect(Symbol::Close, "`)`")?;
        let sign = tokens.sign()?;
        let bound = tokens.whole_number("the bound on a distance", RADIUS)?;
        Ok(ExprKind::Distance { over, ends: [from, to], sign, bound })
    }
}

fn check_head(head: &[Name]) -> Result<()> {
    if let Some(extra) = head.get(QUERY_ARITY) {
        let message = format!("a query can have {QUERY_ARITY} variables at most, and this has {}", head.len());
        return Err(Error::new(ErrorKind::Limit, message).at(extra.span.clone()));
    }
    for (position, variable) in head.iter().enumerate() {
        if head[..position].iter().any(|earlier| earlier.text == variable.text) {
            let error = Error::new(ErrorKind::Syntax, format!("the head lists `{}` twice", variable.text));
            return Err(error.with_hint("use two variables, and `=` in the body").at(variable.span.clone()));
        }
    }
    Ok(())
}
