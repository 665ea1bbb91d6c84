//! Derives the levels of a formula, from the last variable to the first.
//!
//! In `edge(x, y) and edge(y, z)`, the level of `y` lists `edge(x, y) and exists z: edge(y, z)`. The later variables
//! can always be filled, so no prefix is a dead end.

use super::level::{Choice, Level, LevelSource};
use crate::Result;
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Formula, Lookup, Var, View, is_flat};
use crate::plan::lower::{Case, CaseValues, Context, Overlap};

impl Compiler<'_> {
    /// The levels of the first `arity` variables, and the formula rewritten to use the last level's list, so that
    /// counting and testing share that view.
    pub fn levels(&mut self, formula: &Formula, arity: usize) -> Result<(Vec<Level>, Formula)> {
        let mut formula = self.store_pairs_if_plain(formula)?;
        let (mut levels, mut current) = (Vec::new(), formula.clone());
        for var in (0..arity).rev().map(Var) {
            let (inside, outside) = self.tidy(&current, &[]).split_on(var);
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
                let sources = self.sources(&mut case.values)?;
                choices.extend(sources.into_iter().map(|supply| Choice { condition: condition.clone(), supply }));
            }
            if let [Case { outside: own, values: CaseValues::Candidates(candidates) }] = &cases[..]
                && levels.is_empty()
            {
                formula = self.tidy(&Formula::and([outside.clone(), own.clone(), candidates.body()]), &[]);
            }
            levels.push(Level(choices));
            if var != Var(0) {
                current = Formula::and([self.any_case(&cases, &context)?, outside]);
            }
        }
        levels.reverse();
        Ok((levels, formula))
    }

    /// The sources whose union is `values`. A join that becomes a view is replaced by that view.
    fn sources(&mut self, values: &mut CaseValues) -> Result<Vec<LevelSource>> {
        let candidates = match values {
            CaseValues::Same(other) => return Ok(vec![LevelSource::Same(*other)]),
            CaseValues::Candidates(candidates) => candidates,
        };
        let var = candidates.var;
        if self.hubs.is_some() && !is_flat(candidates.join.vars(), candidates.join.conjuncts()) {
            return self.sources_with_hubs(candidates, Var(var.0 + 1));
        }
        let list = self.list(candidates)?;
        candidates.join = list.clone().into();
        Ok(vec![self.list_source(var, &list, &candidates.blockers)?])
    }

    /// The values of `var` in a plain lookup that no blocker hides.
    pub fn list_source(&mut self, var: Var, list: &Lookup, blockers: &[Formula]) -> Result<LevelSource> {
        if blockers.is_empty() {
            return Ok(self.plain_list(var, list));
        }
        if let Some(source) = self.flat_antijoin(var, list, blockers)? {
            return Ok(source);
        }
        let (blockers, tries) = self.split_blockers(var, blockers)?;
        let (antijoin, skips, args) = self.antijoin(var, list, &blockers, &tries)?;
        Ok(LevelSource::AntiJoin { antijoin, skips, args })
    }

    /// A projection on a prefix, such as `count(y: edge(x, y))`, is read from the wider view and need not be kept.
    fn plain_list(&self, var: Var, list: &Lookup) -> LevelSource {
        let mut columns: Vec<usize> = (0..list.args.len()).collect();
        columns.sort_by_key(|&column| (list.args[column] == var, list.args[column]));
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
        LevelSource::List { view, columns, key }
    }
}
