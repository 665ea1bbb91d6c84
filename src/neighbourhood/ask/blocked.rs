//! The rows of a blocked view, by the blocker search over lists that are computed on demand.
//!
//! It looks only at the start of the list and round it, so its cost does not depend on the length of the list.

use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};

use super::evaluator::TypeEvaluator;
use super::operators::{BlockedOperator, BlockerSources, ValueSource};
use crate::join::Flow;
use crate::maintain::search::{Assignment, BlockedList, blocking_assignments};
use crate::plan::Var;
use crate::store::{Element, NULL};

/// The steps that keeping an assignment counts as, so that the limit on steps bounds the memory too.
const KEEPING: u64 = 16;

struct OnDemandList<'r, 'a> {
    view: &'r BlockedOperator,
    evaluator: &'r mut TypeEvaluator<'a>,
    length: usize,
}

impl BlockedOperator {
    /// Assignments that block the list, each with a null for the entry. Every such assignment includes one of them.
    pub fn run(&self, evaluator: &mut TypeEvaluator<'_>) -> HashSet<Assignment> {
        let length = match &self.list {
            ValueSource::Scanned(scan) => evaluator.scanned[scan.0].found,
            ValueSource::Table(order, _) => order.table(evaluator.store).rows(),
            _ => unreachable!("the list of a blocked view has no key"),
        };
        if length < self.least {
            return HashSet::new();
        }
        let list = &mut OnDemandList { view: self, evaluator, length };
        blocking_assignments(list, smallvec![NULL; self.entry.0 + 1], usize::MAX).continue_value().unwrap_or_default()
    }
}

impl BlockerSources {
    fn is_open(&self, values: &[Element]) -> bool {
        self.vars.iter().any(|(var, _)| values[var.0] == NULL)
    }
}

impl BlockedList for OnDemandList<'_, '_> {
    /// Counts from the side of the blockers, so that a high threshold costs nothing once no blocker is open.
    fn free_entries(&mut self, values: &Assignment) -> Option<SmallVec<[Element; 4]>> {
        let (BlockedOperator { list, blockers, least, .. }, evaluator) = (self.view, &mut *self.evaluator);
        let (mut hidden, mut free, mut from) = (HashSet::new(), SmallVec::new(), NULL);
        if evaluator.is_spent() {
            return Some(free);
        }
        evaluator.memo.trim();
        for blocker in blockers.iter().filter(|blocker| !blocker.is_open(values)) {
            let first = evaluator.next(&blocker.hidden, values, NULL);
            hidden.extend(std::iter::successors(first, |entry| evaluator.next(&blocker.hidden, values, entry + 1)));
        }
        hidden.retain(|&entry| evaluator.has(list, &[], entry));
        if self.length - hidden.len() < *least {
            return None;
        }
        while blockers.iter().any(|it| it.is_open(values)) && free.len() < *least && !evaluator.is_spent() {
            let Some(entry) = evaluator.next(list, &[], from) else { break };
            free.extend(Some(entry).filter(|entry| !hidden.contains(entry)));
            from = entry + 1;
        }
        Some(free)
    }

    fn hide(&mut self, entry: Element, values: &Assignment, visit: &mut impl FnMut(Assignment) -> Flow) -> Flow {
        let mut open = self.view.blockers.iter().filter(|blocker| blocker.is_open(values));
        open.try_for_each(|blocker| self.fill(&blocker.vars, entry, values.clone(), visit))
    }
}

impl OnDemandList<'_, '_> {
    /// Visits each way to fill in the nulls of `vars` so that their blocker hides the entry.
    fn fill(
        &mut self,
        vars: &[(Var, ValueSource)],
        entry: Element,
        mut values: Assignment,
        visit: &mut impl FnMut(Assignment) -> Flow,
    ) -> Flow {
        let Some(((var, source), later)) = vars.split_first() else {
            self.evaluator.steps.0 += KEEPING;
            values[self.view.entry.0] = NULL;
            return visit(values);
        };
        values[self.view.entry.0] = entry;
        let (given, mut from) = (values[var.0], values[var.0]);
        while !self.evaluator.is_spent()
            && let Some(next) = self.evaluator.next(source, &values, from).filter(|&it| given == NULL || it == given)
        {
            (values[var.0], from) = (next, next + 1);
            self.fill(later, entry, values.clone(), visit)?;
        }
        Flow::Continue(())
    }
}
