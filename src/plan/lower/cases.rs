//! Splits a formula into cases, in each of which one variable ranges over a list less what some blockers hide.

use std::collections::BTreeMap;

use crate::Result;
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Context, Formula, FormulaKind, Ties, Var, cover, is_covered, others};

/// Whether two cases may share a value. They may not when they are counted.
#[derive(Clone, Copy, PartialEq)]
pub enum Overlap {
    /// Of this variable.
    Allowed(Var),
    Forbidden,
}

#[derive(Clone)]
pub struct Case {
    /// What the case asks of the other variables.
    pub outside: Formula,
    pub values: Values,
}

#[derive(Clone)]
pub enum Values {
    /// Only the value of this variable.
    Same(Var),
    Part(Part),
}

/// The values that satisfy `near` and no blocker.
#[derive(Clone)]
pub struct Part {
    /// A tied conjunction. Its other variables are the key.
    pub near: Formula,
    /// Positive atoms, each with a variable beyond the key.
    pub blockers: Vec<Formula>,
}

impl Part {
    pub fn key(&self, var: Var) -> Vec<Var> {
        others(var, [&self.near]).into_iter().collect()
    }

    /// What its values satisfy.
    pub fn body(&self) -> Formula {
        Formula::and(self.blockers.iter().map(|blocker| !blocker.clone()).chain([self.near.clone()]))
    }
}

/// The conjuncts of a formula that mention `var`, and the others.
pub fn separate(formula: &Formula, var: Var) -> (Formula, Formula) {
    let (inside, outside): (Vec<_>, Vec<_>) = formula.conjuncts().iter().cloned().partition(|part| part.mentions(var));
    (Formula::and(inside), Formula::and(outside))
}

/// The ways in which a disjunction or an equivalence can hold. Disjuncts in one `group` stay together.
pub fn branches<G: Ord>(formula: &Formula, overlap: Overlap, group: impl Fn(&Formula) -> Option<G>) -> Vec<Formula> {
    let (core, truth) = formula.signed();
    if let FormulaKind::Iff(left, right) = core.kind() {
        return [true, false].map(|side| Formula::and([left.clone().is(side), right.clone().is(side == truth)])).into();
    }
    let (mut groups, mut single) = (BTreeMap::<G, Vec<Formula>>::new(), Vec::new());
    for part in core.conjuncts() {
        match group(part) {
            Some(group) => groups.entry(group).or_default().push(part.clone()),
            None => single.push(part.clone()),
        }
    }
    let mut parts: Vec<Formula> = groups.into_values().map(Formula::and).chain(single).collect();
    // An order comparison comes after the atoms that tie it, and assumes them.
    parts.sort_by_cached_key(|part| (part.compares(), part.compares() && part.lookups().next().is_none()));
    let branch = |(place, part): (usize, &Formula)| {
        let is_assumed = |earlier: &&Formula| match overlap {
            Overlap::Allowed(var) => part.compares() || !earlier.mentions(var),
            Overlap::Forbidden => true,
        };
        Formula::and(parts[..place].iter().filter(is_assumed).cloned().chain([!part.clone()]))
    };
    parts.iter().enumerate().map(branch).collect()
}

/// `formula` with `part`, one of its conjuncts, replaced.
pub fn replace(formula: &Formula, part: &Formula, by: Formula) -> Formula {
    Formula::and(formula.conjuncts().iter().filter(|other| *other != part).cloned().chain([by]))
}

impl Compiler<'_> {
    /// The cases of `formula` for `var`. They are right wherever `context` holds.
    pub fn cases(&mut self, var: Var, formula: &Formula, overlap: Overlap, context: &Context) -> Result<Vec<Case>> {
        let (mut cases, mut open) = (Vec::new(), vec![(formula.clone(), context.clone())]);
        while let Some((formula, context)) = open.pop() {
            let formula = self.charge(formula)?;
            if formula.truth() == Some(false) {
                continue;
            }
            let (inside, outside) = separate(&formula, var);
            let equal = inside.conjuncts().iter().find(|part| part.is_equality());
            if let Some(&other) = others(var, equal).first() {
                cases.push(Case { outside: formula.replacing(var, other), values: Values::Same(other) });
                continue;
            }
            let around = context.with(&outside);
            self.spend(around.known.len() * (1 + inside.conjuncts().len()))?;
            let tied = others(var, inside.conjuncts().iter().filter(|part| part.is_tie()));
            let ties = self.ties();
            let in_place = |part: &Formula| match ties {
                _ if part.has_sentence() => false,
                Ties::Any => around.reach(&tied, &others(var, [part]), ties).is_some(),
                Ties::Flat => {
                    part.is_tie() || part.vars().len() == 1 || cover(part.vars(), inside.conjuncts()).is_some()
                }
            };
            let (blockers, near): (Vec<_>, Vec<_>) = inside.conjuncts().iter().cloned().partition(is_blocker);
            let group = |part: &Formula| if part.mentions(var) { in_place(part).then_some(true) } else { Some(false) };
            match near.iter().filter(|part| !in_place(part)).min_by_key(|part| (part.is_literal(), part.size())) {
                None => {
                    cases.extend(settled(var, near, blockers, &around, ties).map(|values| Case { outside, values }))
                }
                Some(loose) if loose.is_literal() && ties == Ties::Flat => return Err(self.untied(loose)),
                Some(loose) if loose.is_literal() => {
                    // Only a disjunction around the comparison can still tie it.
                    let may_tie = |known: &&Formula| !known.is_literal() && known.vars().len() > 1;
                    let known = around.known.iter().find(may_tie).ok_or_else(|| self.untied(loose))?;
                    let rest =
                        Context { known: context.known.iter().filter(|other| *other != known).cloned().collect() };
                    for branch in self.branches(known, Overlap::Forbidden, |_| None::<()>)? {
                        open.push((replace(&formula, known, branch), rest.clone()));
                    }
                }
                Some(loose) if !loose.signed().1 && is_covered(loose.signed().0) => {
                    let blocker = self.materialise(&Vec::from_iter(loose.vars().iter().copied()), loose.signed().0)?;
                    open.push((replace(&formula, loose, !Formula::from(blocker)), context));
                }
                Some(loose) => {
                    for branch in self.branches(loose, overlap, group)?.into_iter().rev() {
                        open.push((replace(&formula, loose, branch), context.clone()));
                    }
                }
            }
        }
        cases.retain(|case| case.outside.truth() != Some(false));
        Ok(cases)
    }

    /// [`branches`], paid for in advance.
    pub fn branches<G: Ord>(
        &mut self,
        formula: &Formula,
        overlap: Overlap,
        group: impl Fn(&Formula) -> Option<G>,
    ) -> Result<Vec<Formula>> {
        self.spend(formula.size().saturating_mul(formula.signed().0.conjuncts().len()) / 2)?;
        Ok(branches(formula, overlap, group))
    }
}

fn is_blocker(conjunct: &Formula) -> bool {
    matches!(conjunct.signed(), (core, false) if core.is_tie())
}

/// The values of a case whose conjuncts are in place or negated atoms, unless there can be none.
fn settled(
    var: Var,
    mut near: Vec<Formula>,
    mut negated: Vec<Formula>,
    context: &Context,
    ties: Ties,
) -> Option<Values> {
    if !near.iter().any(Formula::is_tie) {
        near.push(Formula::domain(var));
    }
    let near = context.localise(var, &near, ties)?;
    let within = negated.extract_if(.., |literal| literal.vars().is_subset(near.vars()));
    let near = Formula::and(within.chain([near.clone()]));
    let blockers = negated.into_iter().map(|literal| !literal).collect();
    (near.truth() != Some(false)).then_some(Values::Part(Part { near, blockers }))
}
