//! Evaluates a formula for one tuple, straight from the facts round it, within a number of steps.

use std::cell::Cell;
use std::ops::{ControlFlow, Range};

use hashbrown::HashSet;

use super::guards::Guard;
use super::scope::Scope;
use crate::plan::column_place;
use crate::syntax::{Argument, Expr, ExprKind, Name, Operand};
use crate::{Error, Reader, Row, Source, Value};

/// The observer of builds is asked whether to go on once in so many steps.
const OBSERVED: u64 = 1 << 14;

/// Why a search has no result.
pub enum Stop {
    OutOfSteps,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Stop::Failed(error)
    }
}

pub type Found<T> = Result<T, Stop>;

/// The values that each column of a row must have, if any.
pub type Pattern<'a> = Vec<Option<Value<'a>>>;

/// The values of some variables for which a formula is as wanted.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub names: &'a [Name],
    pub body: &'a Expr,
    pub wanted: bool,
}

pub struct Search<'a> {
    pub reader: &'a Reader,
    steps_left: Cell<u64>,
}

/// Is told of each solution.
type Visit<'v, 'a> = &'v mut dyn FnMut(&Scope<'a>) -> ControlFlow<()>;

impl<'a> Search<'a> {
    pub fn new(reader: &'a Reader, steps: u64) -> Self {
        Search { reader, steps_left: steps.into() }
    }

    pub fn step(&self) -> Found<()> {
        let left = self.steps_left.get().checked_sub(1).ok_or(Stop::OutOfSteps)?;
        self.steps_left.set(left);
        if left.is_multiple_of(OBSERVED) {
            self.reader.options.observer.report(0.0)?;
        }
        Ok(())
    }

    /// Every free variable has a value in `scope`.
    pub fn holds(&self, expr: &'a Expr, scope: &Scope<'a>) -> Found<bool> {
        self.step()?;
        let value = |term| scope.value(term).unwrap_or(Value::NULL);
        let any_is = |parts: &'a [Expr], wanted: bool| -> Found<bool> {
            parts.iter().try_fold(false, |found, part| Ok(found || self.holds(part, scope)? == wanted))
        };
        let is_met = |goal| self.solutions(goal, scope, 1).map(|found| !found.is_empty());
        Ok(match &expr.kind {
            ExprKind::Truth(truth) => *truth,
            ExprKind::Atom { name, arguments } => {
                let (source, terms) = self.columns(name, arguments)?;
                if terms.iter().all(Option::is_some) {
                    return Ok(self.reader.contains(source, terms.into_iter().flatten().map(value)));
                }
                self.first_row(source, pattern(&terms, scope))?.is_some()
            }
            ExprKind::Compare { left, sign, right } => sign.holds(value(left), value(right)),
            ExprKind::Distance { over, ends, sign, bound } => {
                let path = self.shortest_path(over, ends.each_ref().map(value), *bound)?;
                sign.holds(path.map_or(u64::MAX, |path| path.len() as u64 - 1).into(), (*bound).into())
            }
            ExprKind::Not(inner) => !self.holds(inner, scope)?,
            ExprKind::And(parts) => !any_is(parts, false)?,
            ExprKind::Or(parts) => any_is(parts, true)?,
            ExprKind::Implies(left, right) => !self.holds(left, scope)? || self.holds(right, scope)?,
            ExprKind::Iff(left, right) => self.holds(left, scope)? == self.holds(right, scope)?,
            ExprKind::Exists(names, body) => is_met(Goal { names, body, wanted: true })?,
            ExprKind::Forall(names, body) => !is_met(Goal { names, body, wanted: false })?,
            ExprKind::Count { variable, body, modulus, sign, bound } => {
                let goal = Goal { names: std::slice::from_ref(variable), body, wanted: true };
                let enough = if modulus.is_some() { u64::MAX } else { bound.saturating_add(1) };
                let count = self.solutions(goal, scope, enough)?.len() as u64;
                sign.holds(modulus.map_or(count, |modulus| count % modulus).into(), (*bound).into())
            }
        })
    }

    /// Up to `most` tuples that meet a goal.
    pub fn solutions(&self, goal: Goal<'a>, scope: &Scope<'a>, most: u64) -> Found<Vec<Vec<Value<'a>>>> {
        let (mut inner, places) = scope.opened(goal.names);
        let mut found = Vec::new();
        _ = self.solve(goal, &mut inner, places.clone(), &mut |solved| {
            found.push(places.clone().filter_map(|place| solved.get(place)).collect());
            if (found.len() as u64) < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(found)
    }

    /// Gives values to the variables at `places` that have none, the one with the fewest candidates first.
    fn solve(
        &self,
        goal: Goal<'a>,
        scope: &mut Scope<'a>,
        places: Range<usize>,
        visit: Visit<'_, 'a>,
    ) -> Found<ControlFlow<()>> {
        let open = places.clone().filter(|&place| scope.get(place).is_none());
        let guards = open.map(|place| Ok((place, self.guard(goal.body, goal.wanted, place, scope)?)));
        let guards: Vec<(usize, Guard<'a>)> = guards.collect::<Found<_>>()?;
        let Some((place, guard)) = guards.into_iter().min_by_key(|(_, guard)| guard.size(self.reader)) else {
            let is_solution = self.holds(goal.body, scope)? == goal.wanted;
            return Ok(if is_solution { visit(scope) } else { ControlFlow::Continue(()) });
        };
        let mut tried = HashSet::new();
        for candidate in self.candidates(&guard)? {
            scope.set(place, Some(candidate?));
            if tried.insert(scope.get(place)) && self.solve(goal, scope, places.clone(), visit)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        scope.set(place, None);
        Ok(ControlFlow::Continue(()))
    }

    /// What an atom reads, and its terms in the order of the columns.
    pub fn columns(&self, name: &Name, arguments: &'a [Argument]) -> crate::Result<(Source, Vec<Option<&'a Operand>>)> {
        let source = self.reader.find(&name.text)?;
        let mut terms = vec![None; self.reader.arity(source)];
        for (position, Argument { column, term }) in arguments.iter().enumerate() {
            let named = column.as_ref().map(|column| column_place(name, self.reader.columns(source), column));
            terms[named.unwrap_or(Ok(position))?] = term.as_ref();
        }
        Ok((source, terms))
    }

    pub fn first_row(&self, source: Source, pattern: Pattern<'a>) -> Found<Option<Row<'a>>> {
        self.rows(source, pattern).next().transpose()
    }

    /// The answers or facts that match. It takes a step for each that it looks at.
    pub fn rows(&self, source: Source, pattern: Pattern<'a>) -> impl Iterator<Item = Found<Row<'a>>> {
        let rows: Box<dyn Iterator<Item = Row<'a>>> = match (source, &pattern[..]) {
            (Source::Relation(relation), [None, rest @ ..]) if rest.iter().any(Option::is_some) => {
                Box::new(self.reader.facts_with(relation, rest.iter().flatten().next().copied()))
            }
            _ => Box::new(self.reader.answers(source).starting_with(pattern.iter().map_while(|cell| *cell))),
        };
        rows.filter_map(move |row| {
            let matches = row.iter().zip(&pattern).all(|(value, cell)| cell.is_none_or(|wanted| wanted == value));
            self.step().map(|()| matches.then_some(row)).transpose()
        })
    }
}

/// A wildcard matches anything, and so does a variable that has no value yet.
pub fn pattern<'a>(terms: &[Option<&'a Operand>], scope: &Scope<'a>) -> Pattern<'a> {
    terms.iter().map(|term| scope.value((*term)?)).collect()
}
