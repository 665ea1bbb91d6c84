//! A definition as it was written, with the place of each part.

use std::ops::Range;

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
        left: Term,
        sign: Sign,
        right: Term,
    },
    /// `over` is empty when no relations are named.
    Distance {
        over: Vec<Name>,
        ends: [Term; 2],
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
    pub term: Option<Term>,
}

#[derive(Clone, Debug)]
pub enum Term {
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
