//! The rows of a blocked view, by a bounded search: take the first free entries, and branch on who hides one.
//!
//! It looks only at the start of the list and round it, so its cost does not depend on the length of the list.

use hashbrown::HashSet;

use super::evaluator::Evaluator;
use super::operators::{Blocker, Listing};
use super::planner::Planner;
use crate::plan::{AntiJoin, Formula, Var};
use crate::store::{Element, NULL, ViewId};

/// A value or null for each variable of an anti-join.
type Values = Vec<Element>;

pub struct Search {
    pub view: ViewId,
    list: Listing,
    hiders: Vec<Hider>,
    entry: Var,
    least: usize,
}

struct Hider {
    blocker: Blocker,
    /// Its other variables, each with its values given the entry and those before. An equality has no listing.
    vars: Vec<(Var, Option<Listing>)>,
}

impl Hider {
    fn is_open(&self, values: &[Element]) -> bool {
        self.vars.iter().any(|(var, _)| values[var.0] == NULL)
    }
}

impl Planner<'_> {
    pub fn blocker(&mut self, blocker: &Formula, entry: Var) -> Blocker {
        match blocker.as_lookup() {
            Some(lookup) => Blocker::Listed(self.listing(lookup, |var| var != entry, entry)),
            None => Blocker::Same(blocker.vars().first().copied().unwrap_or(entry)),
        }
    }
}

impl Search {
    pub fn new(planner: &mut Planner<'_>, view: ViewId, antijoin: &AntiJoin, least: u64) -> Self {
        let entry = antijoin.entry;
        let hider = |blocker: &Formula| {
            let supplied = |&var: &Var| {
                let is_known = |other| other < var || other == entry;
                (var, blocker.as_lookup().map(|lookup| planner.listing(lookup, is_known, var)))
            };
            let vars = blocker.vars().range(..entry).map(supplied).collect();
            Hider { blocker: planner.blocker(blocker, entry), vars }
        };
        let hiders = antijoin.blockers.iter().map(hider).collect();
        let least = usize::try_from(least).unwrap_or(usize::MAX);
        Search { view, list: planner.listing(&antijoin.list, |_| false, entry), hiders, entry, least }
    }

    /// Sets of values that leave too few entries. Every such set includes one of them.
    pub fn run(&self, evaluator: &mut Evaluator<'_>) -> Vec<Values> {
        let length = match &self.list {
            Listing::Found(finding) => evaluator.findings[finding.0].found,
            Listing::Table(order, _) => order.table(evaluator.store).rows(),
            Listing::Probed(_) => unreachable!("the list of a blocked view has no key"),
        };
        let mut open = Vec::from_iter((length >= self.least).then(|| vec![NULL; self.entry.0 + 1]));
        let (mut seen, mut rows) = (HashSet::new(), Vec::new());
        while let Some(mut values) = open.pop().filter(|_| !evaluator.is_spent()) {
            evaluator.memo.trim();
            let hidden = self.hidden(evaluator, &values);
            if length - hidden.len() < self.least {
                values.pop();
                rows.push(values);
                continue;
            }
            let hiders = Vec::from_iter(self.hiders.iter().filter(|hider| hider.is_open(&values)));
            let (mut from, mut free) = (NULL, 0);
            while !hiders.is_empty() && free < self.least && !evaluator.is_spent() {
                let Some(entry) = evaluator.next(&self.list, &[], from) else { break };
                from = entry + 1;
                if hidden.contains(&entry) {
                    continue;
                }
                free += 1;
                values[self.entry.0] = entry;
                for hider in &hiders {
                    self.branch(evaluator, &hider.vars, values.clone(), &mut |mut extended| {
                        extended[self.entry.0] = NULL;
                        open.extend(seen.insert(extended.clone()).then_some(extended));
                    });
                }
            }
        }
        rows
    }

    /// The entries that the blockers with all their values hide.
    fn hidden(&self, evaluator: &mut Evaluator<'_>, values: &[Element]) -> HashSet<Element> {
        let mut hidden = HashSet::new();
        for hider in self.hiders.iter().filter(|hider| !hider.is_open(values)) {
            match &hider.blocker {
                Blocker::Same(var) => drop(hidden.insert(values[var.0])),
                Blocker::Listed(listing) => {
                    let mut from = NULL;
                    while let Some(entry) = evaluator.next(listing, values, from) {
                        hidden.insert(entry);
                        from = entry + 1;
                    }
                }
            }
        }
        hidden.retain(|&entry| evaluator.lists(&self.list, &[], entry));
        hidden
    }

    /// Visits each way to fill in the nulls of `vars` so that their blocker hides the entry.
    fn branch(
        &self,
        evaluator: &mut Evaluator<'_>,
        vars: &[(Var, Option<Listing>)],
        mut values: Values,
        visit: &mut dyn FnMut(Values),
    ) {
        /// What keeping a set of values is counted as, so that the limit on steps bounds the memory too.
        const KEEPING: u64 = 16;
        let Some(((var, listing), later)) = vars.split_first() else {
            evaluator.steps.0 += KEEPING;
            return visit(values);
        };
        let (given, entry) = (values[var.0], values[self.entry.0]);
        let mut from = given;
        while !evaluator.is_spent() {
            let next = match listing {
                Some(listing) => evaluator.next(listing, &values, from),
                None => Some(entry).filter(|&entry| entry >= from),
            };
            let Some(next) = next.filter(|&next| given == NULL || next == given) else { break };
            (values[var.0], from) = (next, next + 1);
            self.branch(evaluator, later, values.clone(), visit);
        }
    }
}
