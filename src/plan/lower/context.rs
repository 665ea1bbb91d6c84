//! What the conjunctions round a subformula say of its free variables.
//!
//! A *guard* is such an atom added to a view, like a semi-join, so that rows which nobody reads are not kept. In
//! `red(x) and not exists z: edge(x, z) and edge(z, y)`, the view needs only the paths from a red `x`.

use std::collections::{BTreeMap, VecDeque};

use crate::plan::ir::{Atom, Formula, Var, Vars, cover, vars_except};

/// A view takes up to this many more columns to close a cycle: a join round a whole cycle has far fewer rows than
/// one along a part of it.
const CYCLE_COLUMNS: usize = 3;

/// The conjuncts that may be assumed.
#[derive(Clone, Default)]
pub struct Context {
    pub known: Vec<Formula>,
}

impl Context {
    pub fn with(&self, conjunction: &Formula) -> Context {
        Context { known: self.known.iter().chain(conjunction.conjuncts()).cloned().collect() }
    }

    /// The assumed atoms that mention only `vars`.
    pub fn guards(&self, vars: &Vars) -> impl Iterator<Item = Formula> {
        let selects = |known: &&Formula| {
            known.as_atom().is_some_and(|atom| !matches!(atom, Atom::Factored(_))) && !known.has_sentence()
        };
        self.known.iter().filter(selects).filter(|known| known.vars().is_subset(vars)).cloned()
    }

    /// `from`, with the variables on a shortest path of assumed atoms to each of `targets`, if all have one. With hubs,
    /// one atom must have them all, since a path through a hub has too many ends.
    pub fn reach(&self, from: &Vars, targets: &Vars, has_hubs: bool) -> Option<Vars> {
        if has_hubs && !targets.is_subset(from) {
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
            for atom in self.known.iter().filter(|known| known.is_tie() && known.mentions(var)) {
                let way = &ways[&var] | atom.vars();
                for &next in atom.vars() {
                    ways.entry(next).or_insert_with(|| {
                        queue.push_back(next);
                        way.clone()
                    });
                }
            }
        }
        ways.remove(&target)
    }

    /// The conjunction of `conjuncts` on `var` with the guards that connect them, if there are such guards.
    pub fn guarded(&self, var: Var, conjuncts: &[Formula], has_hubs: bool) -> Option<Formula> {
        let joins = || conjuncts.iter().filter(|conjunct| conjunct.is_tie());
        let mut key = self.reach(&vars_except(var, joins()), &vars_except(var, conjuncts), has_hubs)?;
        if key.is_empty() || joins().any(|atom| key.is_subset(atom.vars())) {
            return Some(Formula::and(conjuncts.iter().cloned()));
        }
        let cycle = self.reach(&key.first().copied().into_iter().collect(), &key, has_hubs);
        if let Some(cycle) = cycle.filter(|cycle| cycle.len() <= key.len() + CYCLE_COLUMNS) {
            key = cycle;
        }
        Some(Formula::and(conjuncts.iter().cloned().chain(self.guards(&key))))
    }
}
