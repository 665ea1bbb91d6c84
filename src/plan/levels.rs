//! Enumeration, one variable at a time.
//!
//! The level of a variable lists the values under which the later variables can still be filled, so no prefix is a dead
//! end.

use super::cases::{Case, Overlap, Values, separate};
use super::compiler::Compiler;
use super::formula::{Formula, Lookup, Var};
use super::ties::Context;
use super::views::{Sieve, View};
use crate::Result;
use crate::store::ViewId;

/// The values of one variable after a prefix that starts some answer: the union of the choices that apply.
#[derive(Clone, Debug)]
pub struct Level(pub Vec<Choice>);

#[derive(Clone, Debug)]
pub struct Choice {
    /// What the prefix must satisfy.
    pub condition: Formula,
    pub supply: Supply,
}

#[derive(Clone, Debug)]
pub enum Supply {
    /// The value of an earlier variable.
    Same(Var),
    /// What follows the values of `key` in a view whose columns are taken in the order of `columns`.
    List { view: ViewId, columns: Vec<usize>, key: Vec<Var> },
    /// What passes a sieve whose variables are `args`.
    Sieve { sieve: Sieve, skips: ViewId, args: Vec<Var> },
}

impl Level {
    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.0.iter().flat_map(|Choice { condition, supply }| {
            condition.lookups().map(|lookup| lookup.view).chain(match supply {
                Supply::Same(_) => None,
                Supply::List { view, .. } | Supply::Sieve { skips: view, .. } => Some(*view),
            })
        })
    }
}

impl Compiler<'_> {
    /// The levels of a formula over the first `arity` variables. The formula is rewritten to use the last level's list,
    /// so that counting and testing share it.
    pub fn levels(&mut self, formula: &mut Formula, arity: usize) -> Result<Vec<Level>> {
        let (mut levels, mut current) = (Vec::new(), formula.clone());
        for var in (0..arity).rev().map(Var) {
            let (inside, outside) = separate(&self.tidy(&current, &[]), var);
            let context = Context::default().with(&outside);
            let mut cases = self.cases(var, &inside, Overlap::Allowed(var), &context)?;
            let (mut choices, is_only) = (Vec::new(), cases.len() == 1);
            for case in &mut cases {
                // The level above has tested the prefix for all that the cases have in common.
                let condition = match var {
                    Var(0) => Formula::and([outside.clone(), case.outside.clone()]),
                    _ if is_only => Formula::constant(true),
                    _ => case.outside.clone(),
                };
                choices.push(Choice { condition, supply: self.supply(var, &mut case.values)? });
            }
            if let [Case { outside: own, values: Values::Part(part) }] = &cases[..]
                && levels.is_empty()
            {
                let unblocked = part.blockers.iter().map(|blocker| !blocker.clone());
                let all = Formula::and(unblocked.chain([outside.clone(), own.clone(), part.near.clone()]));
                *formula = self.tidy(&all, &[]);
            }
            levels.push(Level(choices));
            if var != Var(0) {
                current = Formula::and([self.any_case(var, &cases, &context)?, outside]);
            }
        }
        levels.reverse();
        Ok(levels)
    }

    fn supply(&mut self, var: Var, values: &mut Values) -> Result<Supply> {
        let part = match values {
            Values::Same(other) => return Ok(Supply::Same(*other)),
            Values::Part(part) => part,
        };
        let list = self.list(var, part)?;
        part.near = list.clone().into();
        if part.blockers.is_empty() {
            return Ok(self.plain_list(&list));
        }
        let (sieve, args) = self.sieve(var, &list, &part.blockers)?;
        Ok(Supply::Sieve { skips: self.add(View::Skips(sieve.clone()))?, sieve, args })
    }

    /// The list of the latest variable of a plain lookup. A view that only drops the last columns of another is read
    /// from that other, and need not be kept.
    fn plain_list(&self, list: &Lookup) -> Supply {
        let mut columns: Vec<usize> = (0..list.args.len()).collect();
        columns.sort_by_key(|&column| list.args[column]);
        let key = columns[..columns.len() - 1].iter().map(|&column| list.args[column]).collect();
        let mut view = list.view;
        while let View::Sum { terms, .. } = self.views.get(view)
            && let [term] = &terms[..]
            && let Some(wider) = term.condition.as_lookup()
            && columns.is_sorted()
            && term.weights.is_empty()
            && wider.is_plain()
            && wider.args.is_sorted()
        {
            (view, columns) = (wider.view, (0..wider.args.len()).collect());
        }
        Supply::List { view, columns, key }
    }
}
