//! Random definitions: up to 3 free variables, quantifier depth 3 and 7 atoms.

use crate::dice::Dice;
use crate::oracle::{Connective, Definition, Element, Formula, Quantifier, QueryName, Sign, Source};
use crate::oracle::{Table, Term, Variable};

const FREE_VARIABLES: usize = 3;
const DEPTH: usize = 3;
const ATOMS: usize = 7;

#[derive(Clone, Copy, PartialEq)]
pub enum Logic {
    FirstOrder,
    /// Every definition has a counting or a modulo quantifier.
    Counting,
}

pub struct Formulas<'a> {
    pub dice: &'a mut Dice,
    pub logic: Logic,
    pub constants: &'a [Element],
    /// The queries that an atom may name.
    pub earlier: &'a [Definition],
}

impl Formulas<'_> {
    pub fn definition(&mut self, name: QueryName) -> Definition {
        loop {
            let arity = self.dice.within(0..=FREE_VARIABLES);
            let head = self.dice.shuffled(Variable::all().take(arity));
            let atoms = self.dice.within(1..=ATOMS);
            let body = self.formula(&head, atoms, DEPTH);
            if self.logic == Logic::FirstOrder || body.any(&|part| matches!(part, Formula::Count { .. })) {
                return Definition { name, head, body };
            }
        }
    }

    /// `scope` lists the variables that may occur, the innermost last.
    fn formula(&mut self, scope: &[Variable], atoms: usize, depth: usize) -> Formula {
        let quantify = match (scope.len(), atoms) {
            (0, _) => 80,
            (_, 1) => 15,
            _ => 40,
        };
        let formula = if depth > 0 && self.dice.percent(quantify) {
            self.quantified(scope, atoms, depth)
        } else if atoms == 1 {
            self.leaf(scope)
        } else if scope.len() > 1 && self.dice.percent(8) {
            self.guarded_comparison(scope, atoms, depth)
        } else {
            use Connective::{And, Iff, Implies, Or};
            let left = self.dice.within(1..=atoms - 1);
            let connective = self.dice.pick(&[And, And, And, And, And, Or, Or, Or, Implies, Iff]);
            self.formula(scope, left, depth).join(connective, self.formula(scope, atoms - left, depth))
        };
        if self.dice.percent(25) { formula.negated() } else { formula }
    }

    fn quantified(&mut self, scope: &[Variable], atoms: usize, depth: usize) -> Formula {
        let shadows = !scope.is_empty() && self.dice.percent(10);
        let variable =
            if shadows { self.dice.pick(scope) } else { Variable::all().find(|new| !scope.contains(new)).unwrap() };
        let outer = Vec::from_iter(scope.iter().copied().filter(|&other| other != variable));
        let inner = [&outer[..], &[variable]].concat();
        let quantifier = self.dice.pick(&[Quantifier::Exists, Quantifier::Exists, Quantifier::Forall]);
        let body = if atoms > 1 && !outer.is_empty() && self.dice.percent(35) {
            let anchor = self.dice.pick(&outer);
            let connective = if quantifier == Quantifier::Exists { Connective::And } else { Connective::Implies };
            self.link(anchor, variable).join(connective, self.formula(&inner, atoms - 1, depth - 1))
        } else {
            self.formula(&inner, atoms, depth - 1)
        };
        if self.logic == Logic::Counting && self.dice.percent(50) {
            self.counted(variable, body)
        } else {
            Formula::Quantified(quantifier, variable, body.into())
        }
    }

    pub fn counted(&mut self, variable: Variable, body: Formula) -> Formula {
        let modulus = self.dice.percent(35).then(|| self.dice.pick(&[1, 2, 2, 2, 2, 3, 3, 3]));
        let bound = self.dice.within(0..=modulus.unwrap_or(3));
        Formula::Count { variable, body: body.into(), modulus, sign: self.dice.pick(&Sign::ALL), bound }
    }

    /// An order comparison of two variables, which counts only where a positive atom connects them.
    fn guarded_comparison(&mut self, scope: &[Variable], atoms: usize, depth: usize) -> Formula {
        let pair = self.dice.shuffled(scope.iter().copied());
        let mut guarded =
            Formula::Compare(Term::Variable(pair[0]), self.dice.pick(&Sign::ORDERS), Term::Variable(pair[1]));
        if atoms > 2 {
            let connective = self.dice.pick(&[Connective::And, Connective::And, Connective::Or]);
            guarded = guarded.join(connective, self.formula(scope, atoms - 2, depth));
        }
        let connective = self.dice.pick(&[Connective::And, Connective::And, Connective::Implies]);
        self.link(pair[0], pair[1]).join(connective, guarded)
    }

    /// A positive atom that connects two variables.
    fn link(&mut self, one: Variable, other: Variable) -> Formula {
        let ends = self.dice.shuffled([one, other].map(Term::Variable));
        match self.dice.below(6) {
            0..=2 => Formula::atom(Table::Edge, ends),
            3 => Formula::atom(Table::Arc, ends),
            4 => Formula::atom(Table::Trip, self.dice.shuffled([ends[0], ends[1], Term::Wildcard])),
            _ => {
                let bound = self.dice.within(1..=2);
                Formula::Distance { over: self.over(), ends: [ends[0], ends[1]], sign: Sign::AtMost, bound }
            }
        }
    }

    fn leaf(&mut self, scope: &[Variable]) -> Formula {
        if !self.earlier.is_empty() && self.dice.percent(12) {
            let query = self.dice.pick(self.earlier);
            let columns = query.head.iter().map(|variable| Variable::NAMES[variable.0]).collect();
            return self.atom(scope, Source::Query(query.name), query.head.len(), Some(columns));
        }
        let table = match self.dice.below(100) {
            0..2 => return Formula::Truth(self.dice.percent(50)),
            2..12 => {
                let terms = self.terms(scope, 2);
                return Formula::Compare(terms[0], self.dice.pick(&[Sign::Equal, Sign::Unequal]), terms[1]);
            }
            12..17 => {
                let terms = [self.terms(scope, 1)[0], self.constant()];
                let terms = self.dice.shuffled(terms);
                return Formula::Compare(terms[0], self.dice.pick(&Sign::ORDERS), terms[1]);
            }
            17..30 => {
                let (terms, sign, bound) = (self.terms(scope, 2), self.dice.pick(&Sign::ALL), self.dice.within(0..=3));
                return Formula::Distance { over: self.over(), ends: [terms[0], terms[1]], sign, bound };
            }
            30..33 => Table::Flag,
            33..43 => Table::Red,
            43..53 => Table::Blue,
            53..75 => Table::Edge,
            75..90 => Table::Arc,
            _ => Table::Trip,
        };
        self.atom(scope, Source::Table(table), table.arity(), table.columns().map(Vec::from))
    }

    fn atom(&mut self, scope: &[Variable], source: Source, arity: usize, names: Option<Vec<&'static str>>) -> Formula {
        let mut terms = self.terms(scope, arity);
        for term in &mut terms {
            if self.dice.percent(4 * arity) {
                *term = Term::Wildcard;
            }
        }
        Formula::Atom { source, terms, columns: names.filter(|_| self.dice.percent(30)) }
    }

    /// Mostly distinct variables, and mostly with the innermost among them, so that few quantifiers are idle.
    fn terms(&mut self, scope: &[Variable], number: usize) -> Vec<Term> {
        let mut unused = self.dice.shuffled(scope.iter().copied());
        if self.dice.percent(60) {
            unused.sort_by_key(|variable| Some(variable) == scope.last());
        }
        let terms = Vec::from_iter((0..number).map(|_| match unused.pop() {
            Some(variable) if self.dice.percent(88) => Term::Variable(variable),
            _ if !scope.is_empty() && self.dice.percent(40) => Term::Variable(self.dice.pick(scope)),
            _ => self.constant(),
        }));
        self.dice.shuffled(terms)
    }

    fn constant(&mut self) -> Term {
        Term::Constant(if self.dice.percent(12) { Element::STRANGER } else { self.dice.pick(self.constants) })
    }

    fn over(&mut self) -> Vec<Table> {
        use Table::{Arc, Edge};
        self.dice.pick(&[&[][..], &[], &[], &[Edge], &[Arc], &[Arc, Edge]]).to_vec()
    }
}
