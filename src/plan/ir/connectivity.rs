//! Which variables positive atoms tie together, and the guards that keep a view small.

use std::collections::{BTreeMap, VecDeque};

use super::formula::{Atom, Formula, Var, Vars};

/// A view takes up to this many more columns to close a cycle: a join round a whole cycle has far fewer rows than
/// one along a part of it.
const CYCLE_COLUMNS: usize = 3;

/// What a view may be joined along.
#[derive(Clone, Copy, PartialEq)]
pub enum Ties {
    Any,
    /// One lookup at a time, since a path through a hub has too many ends.
    Flat,
}

/// The smallest positive lookup among the conjuncts that has all these variables.
pub fn cover<'a>(vars: &Vars, conjuncts: &'a [Formula]) -> Option<&'a Formula> {
    conjuncts.iter().filter(|it| it.as_lookup().is_some() && vars.is_subset(it.vars())).min_by_key(|it| it.vars().len())
}

/// The classes into which `links` join `vars`.
pub fn classes<'a>(vars: &Vars, links: impl IntoIterator<Item = &'a Formula>) -> Vec<Vars> {
    let mut classes: Vec<Vars> = vars.iter().map(|&var| [var].into()).collect();
    for link in links.into_iter().filter(|link| link.vars().len() > 1) {
        let joined = classes.extract_if(.., |class| !class.is_disjoint(link.vars())).flatten().collect();
        classes.push(joined);
    }
    classes.sort();
    classes
}

/// The classes into which the positive atoms of a conjunction join its variables.
pub fn components(conjunction: &Formula) -> Vec<Vars> {
    classes(conjunction.vars(), conjunction.conjuncts().iter().filter(|conjunct| conjunct.is_tie()))
}

/// The component in which a formula can be evaluated in place.
pub fn component_of(components: &[Vars], formula: &Formula) -> Option<usize> {
    components.iter().position(|component| !formula.has_sentence() && formula.vars().is_subset(component))
}

/// Does one positive lookup of the conjunction have all its variables? Then it has no more rows than that view.
pub fn is_covered(conjunction: &Formula) -> bool {
    !conjunction.has_sentence() && cover(conjunction.vars(), conjunction.conjuncts()).is_some()
}

/// What may be assumed of a formula's free variables, because the conjunctions around it say so.
#[derive(Clone, Default)]
pub struct Context {
    pub known: Vec<Formula>,
}

impl Context {
    pub fn with(&self, conjunction: &Formula) -> Context {
        Context { known: self.known.iter().chain(conjunction.conjuncts()).cloned().collect() }
    }

    /// What is known of `vars` alone and may well be rare.
    pub fn guards(&self, vars: &Vars) -> impl Iterator<Item = Formula> {
        let selects = |known: &&Formula| {
            known.as_atom().is_some_and(|atom| !matches!(atom, Atom::Factored(_))) && !known.has_sentence()
        };
        self.known.iter().filter(selects).filter(|known| known.vars().is_subset(vars)).cloned()
    }

    /// `from`, with the variables of the ties on a shortest way from there to each of `targets`.
    pub fn reach(&self, from: &Vars, targets: &Vars, ties: Ties) -> Option<Vars> {
        if ties == Ties::Flat && !targets.is_subset(from) {
            return cover(&(from | targets), &self.known).filter(|_| !from.is_empty()).map(|it| it.vars().clone());
        }
        let mut reached = from.clone();
        while let Some(&target) = targets.difference(&reached).next() {
            reached.extend(self.path(&reached, target)?);
        }
        Some(reached)
    }

    fn path(&self, from: &Vars, target: Var) -> Option<Vars> {
        let mut ways: BTreeMap<Var, Vars> = from.iter().map(|&var| (var, Vars::new())).collect();
        let mut queue: VecDeque<Var> = from.iter().copied().collect();
        while let Some(var) = queue.pop_front().filter(|_| !ways.contains_key(&target)) {
            for tie in self.known.iter().filter(|known| known.is_tie() && known.mentions(var)) {
                let way = &ways[&var] | tie.vars();
                for &next in tie.vars() {
                    ways.entry(next).or_insert_with(|| {
                        queue.push_back(next);
                        way.clone()
                    });
                }
            }
        }
        ways.remove(&target)
    }

    /// Adds guards to conjuncts on `var` so that they are tied together and hold on few rows. Returns `None` if the
    /// context does not tie them.
    pub fn localise(&self, var: Var, conjuncts: &[Formula], along: Ties) -> Option<Formula> {
        let ties = || conjuncts.iter().filter(|conjunct| conjunct.is_tie());
        let mut key = self.reach(&others(var, ties()), &others(var, conjuncts), along)?;
        if key.is_empty() || ties().any(|tie| key.is_subset(tie.vars())) {
            return Some(Formula::and(conjuncts.iter().cloned()));
        }
        let cycle = self.reach(&key.first().copied().into_iter().collect(), &key, along);
        if let Some(cycle) = cycle.filter(|cycle| cycle.len() <= key.len() + CYCLE_COLUMNS) {
            key = cycle;
        }
        Some(Formula::and(conjuncts.iter().cloned().chain(self.guards(&key))))
    }
}

/// The variables of some formulas, but for `var`.
pub fn others<'a>(var: Var, formulas: impl IntoIterator<Item = &'a Formula>) -> Vars {
    formulas.into_iter().flat_map(Formula::vars).copied().filter(|&other| other != var).collect()
}
