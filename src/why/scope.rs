//! The values of variables, and formulas as text with those values put in.

use std::ops::Range;

use crate::Value;
use crate::syntax::{self, Argument, Expr, ExprKind, Name, Operand, literal};

/// The variables round a formula, the innermost last. A variable is known by its place here.
#[derive(Clone, Default)]
pub struct Bindings<'a>(Vec<(&'a str, Option<Value<'a>>)>);

/// How tightly an operator binds, the loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Iff,
    Implies,
    Or,
    And,
    Unary,
}

impl<'a> Bindings<'a> {
    pub fn of(names: &'a [Name], values: &[Value<'a>]) -> Self {
        Bindings(names.iter().zip(values).map(|(name, value)| (&name.text[..], Some(*value))).collect())
    }

    /// This scope with more variables that have no values yet, and the places of those.
    pub fn opened(&self, names: &'a [Name]) -> (Self, Range<usize>) {
        let inner = self.0.iter().copied().chain(names.iter().map(|name| (&name.text[..], None)));
        (Bindings(inner.collect()), self.0.len()..self.0.len() + names.len())
    }

    pub fn with(&self, names: &'a [Name], values: &[Value<'a>]) -> Self {
        Bindings([&self.0[..], &Bindings::of(names, values).0].concat())
    }

    pub fn get(&self, place: usize) -> Option<Value<'a>> {
        self.0[place].1
    }

    pub fn set(&mut self, place: usize, value: Option<Value<'a>>) {
        self.0[place].1 = value;
    }

    pub fn place(&self, term: &Operand) -> Option<usize> {
        let Operand::Variable(name) = term else { return None };
        self.0.iter().rposition(|(text, _)| *text == name.text)
    }

    pub fn value(&self, term: &'a Operand) -> Option<Value<'a>> {
        match term {
            Operand::Constant(text) => Some(text[..].into()),
            Operand::Variable(_) => self.get(self.place(term)?),
        }
    }

    /// A formula in the query language, with values in place of the variables that have them.
    pub fn text(&self, expr: &'a Expr) -> String {
        self.operand(expr, Precedence::Iff, true)
    }

    /// The text, in brackets if it binds more loosely than `needed`, or if a quantifier would take in the text that follows.
    fn operand(&self, expr: &'a Expr, needed: Precedence, is_last: bool) -> String {
        let has_brackets = match &expr.kind {
            ExprKind::Iff(..) => needed > Precedence::Iff,
            ExprKind::Implies(..) => needed > Precedence::Implies,
            ExprKind::Or(_) => needed > Precedence::Or,
            ExprKind::And(_) => needed > Precedence::And,
            ExprKind::Exists(..) | ExprKind::Forall(..) => !is_last,
            _ => false,
        };
        if has_brackets { format!("({})", self.bare(expr, true)) } else { self.bare(expr, is_last) }
    }

    fn bare(&self, expr: &'a Expr, is_last: bool) -> String {
        let chain = |parts: &'a [Expr], precedence, word: &str| {
            let part = |(place, part)| self.operand(part, precedence, is_last && place + 1 == parts.len());
            Vec::from_iter(parts.iter().enumerate().map(part)).join(word)
        };
        let arrow = |(left, left_precedence), sign: &str, right| {
            format!(
                "{} {sign} {}",
                self.operand(left, left_precedence, false),
                self.operand(right, Precedence::Implies, is_last)
            )
        };
        let bound = |names: &'a [Name], body| format!("{}: {}", listed(names), self.opened(names).0.text(body));
        match &expr.kind {
            ExprKind::Truth(truth) => truth.to_string(),
            ExprKind::Atom { name, arguments } => atom(&name.text, arguments.iter().map(|it| self.argument(it))),
            ExprKind::Compare { left, sign, right } => {
                format!("{} {} {}", self.term(left), sign.symbol(), self.term(right))
            }
            ExprKind::Distance { over, ends: [from, to], sign, bound } => {
                let over = if over.is_empty() { String::new() } else { format!("[{}]", listed(over)) };
                format!("dist{over}({}, {}) {} {bound}", self.term(from), self.term(to), sign.symbol())
            }
            ExprKind::Not(inner) => format!("not {}", self.operand(inner, Precedence::Unary, is_last)),
            ExprKind::And(parts) => chain(parts, Precedence::And, " and "),
            ExprKind::Or(parts) => chain(parts, Precedence::Or, " or "),
            ExprKind::Implies(left, right) => arrow((left, Precedence::Or), "->", right),
            ExprKind::Iff(left, right) => arrow((left, Precedence::Iff), "<->", right),
            ExprKind::Exists(names, body) => format!("exists {}", bound(names, body)),
            ExprKind::Forall(names, body) => format!("forall {}", bound(names, body)),
            ExprKind::Count { variable, body, modulus, sign, bound: number } => {
                let modulus = modulus.map_or_else(String::new, |modulus| format!(" % {modulus}"));
                format!("count({}){modulus} {} {number}", bound(std::slice::from_ref(variable), body), sign.symbol())
            }
        }
    }

    fn term(&self, term: &'a Operand) -> String {
        match (self.value(term), term) {
            (None, Operand::Variable(name)) => name.text.clone(),
            (value, _) => constant(value.unwrap_or(Value::NULL)),
        }
    }

    fn argument(&self, Argument { column, term }: &'a Argument) -> String {
        let term = term.as_ref().map_or_else(|| "_".into(), |term| self.term(term));
        match column {
            Some(column) if syntax::is_name(&column.text) => format!("{}: {term}", column.text),
            Some(column) => format!("{}: {term}", literal(&column.text)),
            None => term,
        }
    }
}

pub fn listed(names: &[Name]) -> String {
    Vec::from_iter(names.iter().map(|name| &name.text[..])).join(", ")
}

pub fn atom(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments = Vec::from_iter(arguments);
    if arguments.is_empty() { name.into() } else { format!("{name}({})", arguments.join(", ")) }
}

pub fn constant(value: Value<'_>) -> String {
    match value.as_i64() {
        Some(number) => number.to_string(),
        None if value.is_null() => "_".into(),
        None => literal(&value.text()),
    }
}
