//! A definition as it was written, with the place of each part.

use std::cmp::Ordering;
use std::ops::Range;

use crate::Value;

/// A range of bytes in the text of the definition.
pub type Span = Range<usize>;

/// `name(head) := body`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub head: Vec<Name>,
    pub body: Expr,
}

/// A relation, query, column or variable, in the letter case it was written in.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Truth(bool),
    Atom {
        name: Name,
        arguments: Vec<Argument>,
    },
    Compare {
        left: Operand,
        sign: Sign,
        right: Operand,
    },
    /// `over` is empty when no relations are named.
    Distance {
        over: Vec<Name>,
        ends: [Operand; 2],
        sign: Sign,
        bound: u64,
    },
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Implies(Box<Expr>, Box<Expr>),
    Iff(Box<Expr>, Box<Expr>),
    Exists(Vec<Name>, Box<Expr>),
    Forall(Vec<Name>, Box<Expr>),
    /// `count(variable: body) % modulus sign bound`. A modulus is at least 1.
    Count {
        variable: Name,
        body: Box<Expr>,
        modulus: Option<u64>,
        sign: Sign,
        bound: u64,
    },
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub column: Option<Name>,
    /// `None` is the wildcard `_`.
    pub term: Option<Operand>,
}

#[derive(Clone, Debug)]
pub enum Operand {
    Variable(Name),
    /// A number as written, or a string without its quotes and escapes.
    Constant(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sign {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
}

impl Sign {
    /// The sign that says the same with its sides exchanged.
    pub fn mirrored(self) -> Sign {
        match self {
            Sign::Less => Sign::Greater,
            Sign::LessOrEqual => Sign::GreaterOrEqual,
            Sign::GreaterOrEqual => Sign::LessOrEqual,
            Sign::Greater => Sign::Less,
            same => same,
        }
    }

    /// `=` and `!=` compare texts exactly. The others use the order of values, in which null has no place.
    #[inline]
    pub fn holds(self, left: Value<'_>, right: Value<'_>) -> bool {
        match self {
            Sign::Equal => left == right,
            Sign::NotEqual => left != right,
            Sign::Less => left.compare(right).is_some_and(Ordering::is_lt),
            Sign::LessOrEqual => left.compare(right).is_some_and(Ordering::is_le),
            Sign::GreaterOrEqual => left.compare(right).is_some_and(Ordering::is_ge),
            Sign::Greater => left.compare(right).is_some_and(Ordering::is_gt),
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Sign::Less => "<",
            Sign::LessOrEqual => "<=",
            Sign::Equal => "=",
            Sign::NotEqual => "!=",
            Sign::GreaterOrEqual => ">=",
            Sign::Greater => ">",
        }
    }
}
