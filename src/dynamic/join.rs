//! Finds the assignments that satisfy a tied conjunction and agree with a given row, one variable at a time.
//!
//! Each variable takes its values from the shortest list that ties it to those before, as in the generic join of Ngo,
//! Ré and Rudra's "Skew Strikes Back".

use std::ops::ControlFlow;

use super::stages::{Check, Join, PAIRS, Pair, Source, Stage, Supply};
use crate::answers::{Steps, Tables, gather, holds, is_true};
use crate::store::{Element, List, NULL, Store, Tuple};

/// `Break` abandons a join.
pub type Flow = ControlFlow<()>;

/// Tables whose lists a join can walk.
pub trait Lists: Tables {
    /// Visits what follows `prefix` in the rows that the source's lookup may be true of.
    fn each(&self, source: &Source, prefix: &[Element], visit: impl FnMut(Element) -> Flow) -> Flow;
}

impl Lists for Store {
    fn each(&self, source: &Source, prefix: &[Element], mut visit: impl FnMut(Element) -> Flow) -> Flow {
        let (table, index, mut from) = (source.route.table(self), source.route.index, NULL);
        if let [anchor, rest @ ..] = prefix
            && table.shape().arity == prefix.len() + 1
        {
            return table.lists(index).list(*anchor).entries(rest).try_for_each(|entry| visit(entry[rest.len()]));
        }
        while let Some(next) = table.next(index, prefix, from) {
            visit(next)?;
            from = next + 1;
        }
        Flow::Continue(())
    }
}

impl Join {
    /// Calls `emit` on each assignment. `values` has room for every variable.
    #[inline(always)]
    pub fn run<T: Lists>(
        &self,
        tables: &T,
        row: &[Element],
        values: &mut [Element],
        steps: &mut Steps,
        emit: impl FnMut(&[Element]) -> Flow,
    ) -> Flow {
        self.seed.iter().zip(row).for_each(|(var, &value)| values[var.0] = value);
        if self.seed_repeats && self.seed.iter().zip(row).any(|(var, &value)| values[var.0] != value) {
            return Flow::Continue(());
        }
        Run { tables, values, steps, emit }.check(&self.seed_checks, &self.stages)
    }
}

struct Run<'a, T, E> {
    tables: &'a T,
    values: &'a mut [Element],
    steps: &'a mut Steps,
    emit: E,
}

impl<T: Lists, E: FnMut(&[Element]) -> Flow> Run<'_, T, E> {
    #[inline(always)]
    fn check(&mut self, checks: &[Check], later: &[Stage]) -> Flow {
        self.steps.0 += 1 + checks.len() as u64;
        for check in checks {
            let values = &*self.values;
            let passes = match check {
                Check::Equal(left, right, truth) => (values[left.0] == values[right.0]) == *truth,
                Check::Member(view, var, truth) => self.tables.store().tables[*view].holds(&[values[var.0]]) == *truth,
                Check::Lookup(lookup, truth) => is_true(lookup, self.tables, values) == *truth,
                Check::Other(formula) => holds(formula, self.tables, values, self.steps),
            };
            if !passes {
                return Flow::Continue(());
            }
        }
        match later.split_first() {
            None => (self.emit)(self.values),
            Some((stage, later)) => self.extend(stage, later),
        }
    }

    #[inline(never)]
    fn extend(&mut self, stage: &Stage, later: &[Stage]) -> Flow {
        match &stage.supply {
            Supply::Pairs(pairs) => self.intersect(pairs, stage, later),
            Supply::Sources(sources) => self.walk_shortest(sources, stage, later),
            Supply::Same(same) => {
                self.values[stage.var.0] = self.values[same.0];
                self.check(&stage.checks, later)
            }
        }
    }

    /// Finds each list once, walks the shortest that must have the value, and looks in the others.
    #[inline(always)]
    fn intersect(&mut self, pairs: &[Pair], stage: &Stage, later: &[Stage]) -> Flow {
        const SHORT: usize = 8;
        let (store, mut lists) = (self.tables.store(), [(List::default(), true); PAIRS]);
        let lists = &mut lists[..pairs.len()];
        for (list, Pair { route, anchor, truth }) in lists.iter_mut().zip(pairs) {
            *list = (route.table(store).lists(route.index).list(self.values[anchor.0]), *truth);
        }
        self.steps.0 += pairs.len() as u64;
        for place in 1..lists.len() {
            // Among short lists the choice would cost more than it saves.
            if lists[0].0.len() > SHORT && lists[place].1 && lists[place].0.len() < lists[0].0.len() {
                lists.swap(0, place);
            }
        }
        for entry in lists[0].0.entries(&[]) {
            self.steps.tick();
            if lists[1..].iter().all(|(list, truth)| list.contains(entry[0]) == *truth) {
                self.values[stage.var.0] = entry[0];
                self.check(&stage.checks, later)?;
            }
        }
        Flow::Continue(())
    }

    #[inline(never)]
    fn walk_shortest(&mut self, sources: &[Source], stage: &Stage, later: &[Stage]) -> Flow {
        /// Lists under a prefix of several values are counted by walking, and only this far.
        const LONG: usize = 32;
        let tables = self.tables;
        let length = |Source { route, prefix, .. }: &&Source| {
            let cap = if prefix.len() == 1 { usize::MAX } else { LONG };
            gather(prefix, self.values, |prefix| route.table(tables.store()).count(route.index, prefix, cap))
        };
        let source = if sources.len() > 1 { sources.iter().min_by_key(length) } else { sources.first() };
        let Some(source) = source else { return Flow::Continue(()) };
        let prefix: Tuple = source.prefix.iter().map(|var| self.values[var.0]).collect();
        tables.each(source, &prefix, |value| {
            self.values[stage.var.0] = value;
            self.check(&stage.checks, later)
        })
    }
}
