//! Splits the body of a quantifier into cases, in each of which its variable ranges over one anti-join.
//!
//! For `y`, the formula `red(x) and edge(x, y) or blue(y) and not edge(z, y)` has two: the list `edge(x, y)` if
//! `red(x)`, and the list `blue(y)` with the blocker `edge(z, y)`.

use std::collections::BTreeMap;

use super::context::Context;
use crate::Result;
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Formula, FormulaKind, Var, cover, is_covered, is_flat, vars_except};

/// Whether two cases may share a value. They may not when they are counted.
#[derive(Clone, Copy, PartialEq)]
pub enum Overlap {
    /// Cases may share values of this variable.
    Allowed(Var),
    Forbidden,
}

#[derive(Clone)]
pub struct Case {
    /// What the case asks of the other variables.
    pub outside: Formula,
    pub values: CaseValues,
}

#[derive(Clone)]
pub enum CaseValues {
    /// The variable equals this other one.
    Same(Var),
    Candidates(Candidates),
}

/// The values of `var` that satisfy `join` and no blocker.
#[derive(Clone)]
pub struct Candidates {
    pub var: Var,

    /// A connected conjunction. Its other variables are the *key*.
    pub join: Formula,
    /// Positive atoms, each with a variable beyond the key.
    pub blockers: Vec<Formula>,
}

impl Candidates {
    /// A negated atom within the key is a mere filter, and the others are blockers. `None` if nothing can satisfy them.
    fn new(var: Var, join: Formula, mut negated: Vec<Formula>) -> Option<Self> {
        let filters = negated.extract_if(.., |literal| literal.vars().is_subset(join.vars()));
        let join = Formula::and(filters.chain([join.clone()]));
        let blockers = negated.into_iter().map(|literal| !literal).collect();
        (join.truth() != Some(false)).then_some(Candidates { var, join, blockers })
    }

    pub fn key(&self) -> Vec<Var> {
        vars_except(self.var, [&self.join]).into_iter().collect()
    }

    /// Would a counter of the join over its key be flat?
    pub fn has_flat_key(&self) -> bool {
        is_flat(&vars_except(self.var, [&self.join]), self.join.conjuncts())
    }

    pub fn body(&self) -> Formula {
        Formula::and(self.blockers.iter().map(|blocker| !blocker.clone()).chain([self.join.clone()]))
    }
}

impl Compiler<'_> {
    /// The cases of `formula` for `var`, which are right wherever `context` holds.
    pub fn cases(&mut self, var: Var, formula: &Formula, overlap: Overlap, context: &Context) -> Result<Vec<Case>> {
        let (mut cases, mut open) = (Vec::new(), vec![(formula.clone(), context.clone())]);
        while let Some((formula, context)) = open.pop() {
            let formula = self.charge(formula)?;
            if formula.truth() == Some(false) {
                continue;
            }
            let (inside, outside) = formula.split_on(var);
            let equal = inside.conjuncts().iter().find(|part| part.is_equality());
            if let Some(&other) = vars_except(var, equal).first() {
                cases.push(Case { outside: formula.replacing(var, other), values: CaseValues::Same(other) });
                continue;
            }
            let around = context.with(&outside);
            self.spend(around.known.len() * (1 + inside.conjuncts().len()))?;
            let connected = vars_except(var, inside.conjuncts().iter().filter(|part| part.is_tie()));
            let has_hubs = self.hubs.is_some();
            let in_place = |part: &Formula| match has_hubs {
                _ if part.has_sentence() => false,
                false => around.reach(&connected, &vars_except(var, [part]), false).is_some(),
                true => part.is_tie() || part.vars().len() == 1 || cover(part.vars(), inside.conjuncts()).is_some(),
            };
            let (negated, join) = inside.partition(|part| matches!(part.signed(), (core, false) if core.is_tie()));
            let group = |part: &Formula| if part.mentions(var) { in_place(part).then_some(true) } else { Some(false) };
            match join.iter().filter(|part| !in_place(part)).min_by_key(|part| (part.is_literal(), part.size())) {
                None => {
                    let domain = (!join.iter().any(Formula::is_tie)).then(|| Formula::domain(var));
                    let join = around.guarded(var, &Vec::from_iter(join.iter().cloned().chain(domain)), has_hubs);
                    let candidates = join.and_then(|join| Candidates::new(var, join, negated));
                    cases.extend(candidates.map(|it| Case { outside, values: CaseValues::Candidates(it) }));
                }
                Some(spanning) if spanning.is_literal() && has_hubs => return Err(self.unconnected(spanning)),
                Some(spanning) if spanning.is_literal() => {
                    // Only a disjunction around the comparison can still connect its variables.
                    let may_connect = |known: &&Formula| !known.is_literal() && known.vars().len() > 1;
                    let known = around.known.iter().find(may_connect).ok_or_else(|| self.unconnected(spanning))?;
                    let rest =
                        Context { known: context.known.iter().filter(|other| *other != known).cloned().collect() };
                    for branch in self.branches(known, Overlap::Forbidden, |_| None::<()>)? {
                        open.push((formula.with_conjunct(known, branch), rest.clone()));
                    }
                }
                Some(spanning) if !spanning.signed().1 && is_covered(spanning.signed().0) => {
                    // `not (edge(z, y) and red(y))` becomes the blocker `v(z, y)`.
                    let blocker = self.materialise(&spanning.columns(), spanning.signed().0)?;
                    open.push((formula.with_conjunct(spanning, !Formula::from(blocker)), context));
                }
                Some(spanning) => {
                    for branch in self.branches(spanning, overlap, group)?.into_iter().rev() {
                        open.push((formula.with_conjunct(spanning, branch), context.clone()));
                    }
                }
            }
        }
        cases.retain(|case| case.outside.truth() != Some(false));
        Ok(cases)
    }

    /// Splits a disjunction or an equivalence: `a or b` into `a` and `b`, or if they may not overlap, `a` and
    /// `not a and b`. Disjuncts in one `group` stay together.
    pub fn branches<G: Ord>(
        &mut self,
        formula: &Formula,
        overlap: Overlap,
        group: impl Fn(&Formula) -> Option<G>,
    ) -> Result<Vec<Formula>> {
        let (core, truth) = formula.signed();
        self.spend(formula.size().saturating_mul(core.conjuncts().len()) / 2)?;
        if let FormulaKind::Iff(left, right) = core.kind() {
            let branch = |side| Formula::and([left.clone().is(side), right.clone().is(side == truth)]);
            return Ok([true, false].map(branch).into());
        }
        let (mut groups, mut single) = (BTreeMap::<G, Vec<Formula>>::new(), Vec::new());
        for part in core.conjuncts() {
            match group(part) {
                Some(group) => groups.entry(group).or_default().push(part.clone()),
                None => single.push(part.clone()),
            }
        }
        let mut parts: Vec<Formula> = groups.into_values().map(Formula::and).chain(single).collect();
        // An order comparison comes after the atoms that connect its variables, and assumes them.
        parts.sort_by_cached_key(|part| (part.compares(), part.compares() && part.lookups().next().is_none()));
        let branch = |(place, part): (usize, &Formula)| {
            let is_assumed = |earlier: &&Formula| match overlap {
                Overlap::Allowed(var) => part.compares() || !earlier.mentions(var),
                Overlap::Forbidden => true,
            };
            Formula::and(parts[..place].iter().filter(is_assumed).cloned().chain([!part.clone()]))
        };
        Ok(parts.iter().enumerate().map(branch).collect())
    }
}
