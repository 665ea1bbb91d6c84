//! Evaluates a formula for one tuple, straight from its syntax tree and the facts round the tuple.
//!
//! WHYNOTE

use std::ops::Range;

use hashbrown::HashSet;

use super::metered::{MeteredSearch, Searched, pattern};
use super::scope::Bindings;
use crate::Value;
use crate::syntax::{Expr, ExprKind, Name};

/// Quantified variables with their body. A *solution* is a value for each under which the body's truth is `wanted`.
#[derive(Clone, Copy)]
pub struct Quantifier<'a> {
    pub names: &'a [Name],
    pub body: &'a Expr,
    pub wanted: bool,
}

impl<'a> MeteredSearch<'a> {
    /// Every free variable has a value in `scope`.
    pub fn holds(&self, expr: &'a Expr, scope: &Bindings<'a>) -> Searched<bool> {
        self.step()?;
        let value = |term| scope.value(term).unwrap_or(Value::NULL);
        let any_is = |parts: &'a [Expr], wanted: bool| -> Searched<bool> {
            parts.iter().try_fold(false, |found, part| Ok(found || self.holds(part, scope)? == wanted))
        };
        let has_solution = |goal| self.solutions(goal, scope, 1).map(|found| !found.is_empty());
        Ok(match &expr.kind {
            ExprKind::Truth(truth) => *truth,
            ExprKind::Atom { name, arguments } => {
                let (source, terms) = self.columns(name, arguments)?;
                if terms.iter().all(Option::is_some) {
                    return Ok(self.reader.contains(source, terms.into_iter().flatten().map(value)));
                }
                self.rows(source, pattern(&terms, scope)).next().transpose()?.is_some()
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
            ExprKind::Exists(names, body) => has_solution(Quantifier { names, body, wanted: true })?,
            ExprKind::Forall(names, body) => !has_solution(Quantifier { names, body, wanted: false })?,
            ExprKind::Count { variable, body, modulus, sign, bound } => {
                let goal = Quantifier { names: std::slice::from_ref(variable), body, wanted: true };
                let enough = if modulus.is_some() { u64::MAX } else { bound.saturating_add(1) };
                let count = self.solutions(goal, scope, enough)?.len() as u64;
                sign.holds(modulus.map_or(count, |modulus| count % modulus).into(), (*bound).into())
            }
        })
    }

    /// Up to `most` solutions, which must be one or more.
    pub fn solutions(&self, goal: Quantifier<'a>, scope: &Bindings<'a>, most: u64) -> Searched<Vec<Vec<Value<'a>>>> {
        let ((mut inner, places), mut found) = (scope.opened(goal.names), Vec::new());
        self.solve(goal, &mut inner, &places, most, &mut found).map(|()| found)
    }

    /// Binds the unbound variables at `places`, the one with the fewest candidates first, until `most` are found.
    fn solve(
        &self,
        goal: Quantifier<'a>,
        scope: &mut Bindings<'a>,
        places: &Range<usize>,
        most: u64,
        found: &mut Vec<Vec<Value<'a>>>,
    ) -> Searched<()> {
        let unbound = places.clone().filter(|&place| scope.get(place).is_none());
        let sets = unbound.map(|place| Ok((place, self.candidate_set(goal.body, goal.wanted, place, scope)?)));
        let sets: Vec<_> = sets.collect::<Searched<_>>()?;
        let Some((place, set)) = sets.into_iter().min_by_key(|(_, set)| set.size(self.reader)) else {
            let is_solution = self.holds(goal.body, scope)? == goal.wanted;
            found.extend(is_solution.then(|| places.clone().filter_map(|place| scope.get(place)).collect()));
            return Ok(());
        };
        let (mut candidates, mut tried) = (self.candidates(&set)?, HashSet::new());
        while (found.len() as u64) < most
            && let Some(candidate) = candidates.next().transpose()?
        {
            if tried.insert(candidate) {
                scope.set(place, Some(candidate));
                self.solve(goal, scope, places, most, found)?;
            }
        }
        scope.set(place, None);
        Ok(())
    }
}
