//! Enumeration, one variable at a time.
//!
//! The level of a variable lists the values under which the later variables can still be filled, so no prefix is a dead
//! end.

use crate::Result;
use crate::plan::compiler::Compiler;
use crate::plan::hubs::is_flat;
use crate::plan::ir::{AntiJoin, Context, Formula, Lookup, Var, View};
use crate::plan::lower::{Case, Overlap, Values, separate};
use crate::store::ViewId;

/// The values of one variable after a prefix that starts some answer: the union of the choices that apply.
#[derive(Clone, Debug)]
pub struct Level(pub Vec<Choice>);

#[derive(Clone, Debug)]
pub struct Choice {
    /// What the prefix must satisfy.
    pub condition: Formula,
    pub supply: LevelSource,
}

#[derive(Clone, Debug)]
pub enum LevelSource {
    /// The value of an earlier variable.
    Same(Var),
    /// What follows the values of `key` in a view whose columns are taken in the order of `columns`.
    List { view: ViewId, columns: Vec<usize>, key: Vec<Var> },
    /// What passes an anti-join whose variables are `args`.
    AntiJoin { antijoin: AntiJoin, skips: ViewId, args: Vec<Var> },
    /// The union of some supplies over the few keys that a variable has in a view. The key is the first variable
    /// that comes after the level's own and is not yet a key.
    Keys { view: ViewId, of: Var, within: Vec<LevelSource> },
    /// Those of the few values that a variable has in a view that pass a filter.
    Few { view: ViewId, of: Var, filter: Formula },
    /// Those values of another supply that pass a filter, which few of them fail.
    Most { within: Box<LevelSource>, filter: Formula },
}

impl LevelSource {
    fn views(&self) -> Vec<ViewId> {
        match self {
            LevelSource::Same(_) => Vec::new(),
            LevelSource::List { view, .. } | LevelSource::AntiJoin { skips: view, .. } => vec![*view],
            LevelSource::Keys { view, within, .. } => {
                within.iter().flat_map(LevelSource::views).chain([*view]).collect()
            }
            LevelSource::Few { view, filter, .. } => filter.views().chain([*view]).collect(),
            LevelSource::Most { within, filter } => filter.views().chain(within.views()).collect(),
        }
    }
}

impl Level {
    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.0.iter().flat_map(|Choice { condition, supply }| condition.views().chain(supply.views()))
    }
}

impl Compiler<'_> {
    /// The levels of a formula over the first `arity` variables. The formula is rewritten to use the last level's list,
    /// so that counting and testing share it.
    pub fn levels(&mut self, formula: &mut Formula, arity: usize) -> Result<Vec<Level>> {
        let (levels, rewritten) = self.or_plainly(|compiler| {
            let mut formula = compiler.admit(formula)?;
            Ok((compiler.admitted_levels(&mut formula, arity)?, formula))
        })?;
        *formula = rewritten;
        Ok(levels)
    }

    fn admitted_levels(&mut self, formula: &mut Formula, arity: usize) -> Result<Vec<Level>> {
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
                let supplies = self.supplies(var, &mut case.values)?;
                choices.extend(supplies.into_iter().map(|supply| Choice { condition: condition.clone(), supply }));
            }
            if let [Case { outside: own, values: Values::Part(part) }] = &cases[..]
                && levels.is_empty()
            {
                *formula = self.tidy(&Formula::and([outside.clone(), own.clone(), part.body()]), &[]);
            }
            levels.push(Level(choices));
            if var != Var(0) {
                current = Formula::and([self.any_case(var, &cases, &context)?, outside]);
            }
        }
        levels.reverse();
        Ok(levels)
    }

    fn supplies(&mut self, var: Var, values: &mut Values) -> Result<Vec<LevelSource>> {
        let part = match values {
            Values::Same(other) => return Ok(vec![LevelSource::Same(*other)]),
            Values::Part(part) => part,
        };
        if self.hubs.is_some() && !is_flat(part.near.vars(), part.near.conjuncts()) {
            return self.supplies_near_hubs(var, part, Var(var.0 + 1));
        }
        let list = self.list(var, part)?;
        part.near = list.clone().into();
        Ok(vec![self.sifted(var, &list, &part.blockers)?])
    }

    /// The values of `var` in a plain lookup that no blocker hides.
    pub fn sifted(&mut self, var: Var, list: &Lookup, blockers: &[Formula]) -> Result<LevelSource> {
        if blockers.is_empty() {
            return Ok(self.plain_list(var, list));
        }
        if let Some(supply) = self.sifted_past_hubs(var, list, blockers)? {
            return Ok(supply);
        }
        let (antijoin, args) = self.antijoin(var, list, blockers)?;
        Ok(LevelSource::AntiJoin { skips: self.add(View::Skips(antijoin.clone()))?, antijoin, args })
    }

    /// A view that only drops the last columns of another is read from that other, and need not be kept.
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
