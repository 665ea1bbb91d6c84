//! Formulas as trees.

use std::collections::BTreeSet;

use super::{Element, Table};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable(pub usize);

impl Variable {
    pub const NAMES: [&str; 6] = ["x", "y", "z", "u", "v", "w"];

    pub fn all() -> impl Iterator<Item = Variable> {
        (0..Self::NAMES.len()).map(Variable)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct QueryName(pub usize);

#[derive(Clone, Copy)]
pub enum Term {
    Variable(Variable),
    Constant(Element),
    Wildcard,
}

#[derive(Clone, Copy)]
pub enum Source {
    Table(Table),
    Query(QueryName),
}

#[derive(Clone, Copy)]
pub enum Sign {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Sign {
    pub const ALL: [Sign; 6] = [Sign::Less, Sign::AtMost, Sign::Equal, Sign::Unequal, Sign::AtLeast, Sign::Greater];
    pub const ORDERS: [Sign; 4] = [Sign::Less, Sign::AtMost, Sign::AtLeast, Sign::Greater];

    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Sign::Less => left < right,
            Sign::AtMost => left <= right,
            Sign::Equal => left == right,
            Sign::Unequal => left != right,
            Sign::AtLeast => left >= right,
            Sign::Greater => left > right,
        }
    }
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Connective {
    Iff,
    Implies,
    Or,
    And,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quantifier {
    Exists,
    Forall,
}

#[derive(Clone)]
pub enum Formula {
    Truth(bool),
    /// `terms` are always by position; with `columns` they print by name.
    Atom {
        source: Source,
        terms: Vec<Term>,
        columns: Option<Vec<&'static str>>,
    },
    Compare(Term, Sign, Term),
    /// `over` is empty for the default, `edge`.
    Distance {
        over: Vec<Table>,
        ends: [Term; 2],
        sign: Sign,
        bound: usize,
    },
    Not(Box<Formula>),
    Binary(Box<Formula>, Connective, Box<Formula>),
    Quantified(Quantifier, Variable, Box<Formula>),
    Count {
        variable: Variable,
        body: Box<Formula>,
        modulus: Option<usize>,
        sign: Sign,
        bound: usize,
    },
}

impl Formula {
    pub fn atom(table: Table, terms: impl Into<Vec<Term>>) -> Formula {
        Formula::Atom { source: Source::Table(table), terms: terms.into(), columns: None }
    }

    pub fn join(self, connective: Connective, right: Formula) -> Formula {
        Formula::Binary(self.into(), connective, right.into())
    }

    pub fn negated(self) -> Formula {
        Formula::Not(self.into())
    }

    pub fn parts(&self) -> Vec<&Formula> {
        match self {
            Formula::Not(body) | Formula::Quantified(_, _, body) | Formula::Count { body, .. } => vec![body],
            Formula::Binary(left, _, right) => vec![left, right],
            _ => vec![],
        }
    }

    pub fn parts_mut(&mut self) -> Vec<&mut Formula> {
        match self {
            Formula::Not(body) | Formula::Quantified(_, _, body) | Formula::Count { body, .. } => vec![body],
            Formula::Binary(left, _, right) => vec![left, right],
            _ => vec![],
        }
    }

    pub fn free(&self) -> BTreeSet<Variable> {
        let variables = |terms: &[Term]| {
            terms.iter().filter_map(|term| if let Term::Variable(name) = term { Some(*name) } else { None }).collect()
        };
        match self {
            Formula::Atom { terms, .. } => variables(terms),
            Formula::Compare(left, _, right) => variables(&[*left, *right]),
            Formula::Distance { ends, .. } => variables(ends),
            Formula::Quantified(_, variable, body) | Formula::Count { variable, body, .. } => {
                body.free().into_iter().filter(|other| other != variable).collect()
            }
            _ => self.parts().into_iter().flat_map(Formula::free).collect(),
        }
    }

    /// Does `test` hold of this formula or of one inside it?
    pub fn any(&self, test: &impl Fn(&Formula) -> bool) -> bool {
        test(self) || self.parts().into_iter().any(|part| part.any(test))
    }

    /// Is there an atom over a query for which `test` holds?
    pub fn uses(&self, test: impl Fn(QueryName) -> bool) -> bool {
        self.any(&|part| matches!(part, Formula::Atom { source: Source::Query(name), .. } if test(*name)))
    }
}

#[derive(Clone)]
pub struct Definition {
    pub name: QueryName,
    pub head: Vec<Variable>,
    pub body: Formula,
}

impl Definition {
    /// The most variables that are free at once. Brute force takes the size of the domain to this power.
    pub fn width(&self) -> usize {
        let exceeds = |width| self.body.any(&|part| part.free().len() > width);
        (self.head.len()..).find(|&width| !exceeds(width)).unwrap()
    }
}
