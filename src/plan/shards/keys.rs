//! The columns that plans join on. Only they link elements, so a popular constant or measurement pulls nothing into a
//! halo.

use std::collections::{BTreeMap, BTreeSet};

use crate::plan::{Formula, Term, Var, Vars, View, Views};
use crate::store::ViewId;

/// The views that are read, each with the columns by which its rows are reached.
#[derive(Default)]
pub struct Keys(BTreeMap<ViewId, BTreeSet<usize>>);

impl Keys {
    /// `None` for a view that is not read.
    pub fn of(&self, view: ViewId) -> Option<&BTreeSet<usize>> {
        self.0.get(&view)
    }

    /// Notes that the assignments of a term are reached by the values of `given`.
    pub fn add_term(&mut self, term: &Term, mut given: Vars, views: &Views) {
        let lookups = || term.condition.lookups().chain(&term.weights).filter(|lookup| !lookup.args.is_empty());
        let equalities = term.condition.conjuncts().iter().filter(|it| it.is_equality()).map(Formula::vars).cloned();
        let mut seen = Vars::new();
        for vars in lookups().map(|lookup| lookup.args.iter().copied().collect()).chain(equalities) {
            given.extend(vars.into_iter().filter(|&var| !seen.insert(var)));
        }
        for lookup in lookups() {
            self.add(
                lookup.view,
                (0..lookup.args.len()).filter(|&at| given.contains(&lookup.args[at])).collect(),
                views,
            );
        }
    }

    pub fn add(&mut self, view: ViewId, mut columns: BTreeSet<usize>, views: &Views) {
        if self.of(view).is_some_and(|known| columns.is_subset(known)) {
            return;
        }
        columns.extend(self.of(view).into_iter().flatten());
        self.0.insert(view, columns.clone());
        match views.get(view) {
            View::Sum { terms, .. } => {
                let given: Vars = columns.into_iter().map(Var).collect();
                terms.iter().for_each(|term| self.add_term(term, given.clone(), views));
            }
            View::Blocked { antijoin, .. } => {
                antijoin.lookups().for_each(|lookup| self.add(lookup.view, (0..lookup.args.len()).collect(), views));
            }
            _ => {}
        }
    }
}
