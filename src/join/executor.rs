//! Runs the joins of builds and updates, whose views are all stored.
//!
//! This is the hottest code of an update. Where lists are short, a step is a bit mask that each check narrows at once.

use std::convert::Infallible;

use super::nested_loop::{Flow, JoinTables, NestedLoop};
use super::planner::{AccessPath, Check, Join, JoinStep};
use crate::plan::Var;
use crate::read::{Steps, holds, is_true};
use crate::store::{Element, ShortList};

/// Takes the assignments of a join.
pub trait JoinSink {
    fn one(&mut self, values: &[Element]) -> Flow;

    /// Takes those that differ only in their last variable, `var`, which has each value of a short list.
    #[inline(always)]
    fn few(&mut self, values: &mut [Element], var: Var, few: ShortList<'_>) -> Flow {
        self.each(values, var, few)
    }

    #[inline(never)]
    fn each(&mut self, values: &mut [Element], var: Var, mut few: ShortList<'_>) -> Flow {
        few.try_for_each(|value| {
            values[var.0] = value;
            self.one(values)
        })
    }
}

impl<F: FnMut(&[Element]) -> Flow> JoinSink for F {
    #[inline(always)]
    fn one(&mut self, values: &[Element]) -> Flow {
        self(values)
    }
}

impl Join {
    /// Hands `emit` each assignment that agrees with `row`. `values` has room for every variable.
    pub fn run<T: JoinTables>(
        &self,
        tables: &T,
        row: &[Element],
        values: &mut [Element],
        steps: &mut Steps,
        emit: &mut impl JoinSink,
    ) -> Flow {
        self.seed.iter().zip(row).for_each(|(var, &value)| values[var.0] = value);
        if self.seed.iter().zip(row).any(|(var, &value)| values[var.0] != value) || !self.admits(tables, values, steps)
        {
            return Flow::Continue(());
        }
        self.resume(tables, values, steps, emit)
    }

    /// Do the values of the seed pass their checks?
    #[inline(always)]
    pub fn admits<T: JoinTables>(&self, tables: &T, values: &[Element], steps: &mut Steps) -> bool {
        all_pass(&self.seed_checks, tables, values, steps)
    }

    /// Runs the join from a seed in `values` that it [admits](Self::admits).
    #[inline(always)]
    pub fn resume<T: JoinTables>(
        &self,
        tables: &T,
        values: &mut [Element],
        steps: &mut Steps,
        emit: &mut impl JoinSink,
    ) -> Flow {
        match self.steps.split_first() {
            None => emit.one(values),
            Some((step, later)) => Executor { tables, values, steps, emit }.extend(step, later),
        }
    }
}

#[inline(always)]
fn all_pass<T: JoinTables>(checks: &[Check], tables: &T, values: &[Element], steps: &mut Steps) -> bool {
    steps.0 += 1 + checks.len() as u64;
    checks.iter().all(|check| match *check {
        Check::Member(view, var, truth) => tables.store().tables[view].holds(&[values[var.0]]) == truth,
        _ => passes(check, tables, values, steps),
    })
}

#[inline(never)]
fn passes<T: JoinTables>(check: &Check, tables: &T, values: &[Element], steps: &mut Steps) -> bool {
    match check {
        Check::Equal(left, right, truth) => (values[left.0] == values[right.0]) == *truth,
        Check::Member(view, var, truth) => tables.store().tables[*view].holds(&[values[var.0]]) == *truth,
        Check::Lookup(lookup, truth) => is_true(lookup, tables, values) == *truth,
        Check::Other(formula) => holds(formula, tables, values, steps),
    }
}

struct Executor<'a, T, E> {
    tables: &'a T,
    values: &'a mut [Element],
    steps: &'a mut Steps,
    emit: &'a mut E,
}

impl<'a, T: JoinTables, E: JoinSink> Executor<'a, T, E> {
    /// The values of a step's access path, in the usual case that they come from short lists.
    #[inline(always)]
    fn intersect_few(&mut self, step: &JoinStep) -> Option<ShortList<'a>> {
        let (AccessPath::Pairs(pairs), store) = (&step.access, self.tables.store()) else { return None };
        let (first, others) = pairs.split_first()?;
        let mut few = first.short_list(store, self.values)?;
        let mut reach = few.reach();
        for pair in others {
            let mut other = pair.short_list(store, self.values)?;
            if pair.truth && !few.is_tiny() && other.reach() < reach {
                std::mem::swap(&mut few, &mut other);
                reach = few.reach();
            }
            few.retain(|value| other.contains(value) == pair.truth);
        }
        self.steps.0 += (pairs.len() + reach * (1 + step.checks.len())) as u64;
        Some(few)
    }

    /// Runs a step whose lists are long or wide.
    #[inline(never)]
    fn extend_long(&mut self, step: &JoinStep, later: &[JoinStep]) -> Flow {
        if let AccessPath::Pairs(pairs) = &step.access {
            self.steps.0 += pairs.len() as u64;
            if let ([only], [], []) = (&pairs[..], &step.checks[..], later) {
                // The inner loop of a join on dense data.
                let list = only.list(self.tables.store(), self.values);
                self.steps.0 += 2 * list.len() as u64;
                return list.entries(&[]).try_for_each(|entry| {
                    self.values[step.var.0] = entry[0];
                    self.emit.one(self.values)
                });
            }
        }
        self.extend_singly(step, later)
    }
}

impl<'a, T: JoinTables, E: JoinSink> NestedLoop<'a, T> for Executor<'a, T, E> {
    #[inline(always)]
    fn state(&mut self) -> (&'a T, &mut [Element]) {
        (self.tables, self.values)
    }

    #[inline(always)]
    fn count_entry(&mut self, _: usize) {
        self.steps.tick();
    }

    fn scan(&mut self, access: &Infallible, _: impl FnMut(&mut Self, Element) -> Flow) -> Flow {
        match *access {}
    }

    #[inline(always)]
    fn filter(&mut self, checks: &Vec<Check>, then: impl FnOnce(&mut Self) -> Flow) -> Flow {
        if all_pass(checks, self.tables, self.values, self.steps) { then(self) } else { Flow::Continue(()) }
    }

    #[inline(always)]
    fn emit(&mut self) -> Flow {
        self.emit.one(self.values)
    }

    #[inline(never)]
    fn extend(&mut self, step: &JoinStep, later: &[JoinStep]) -> Flow {
        let Some(mut few) = self.intersect_few(step) else { return self.extend_long(step, later) };
        if few.is_empty() {
            return Flow::Continue(());
        }
        let (store, var) = (self.tables.store(), step.var);
        for check in &step.checks {
            match *check {
                Check::Equal(left, right, false) => few.remove(self.values[if left == var { right.0 } else { left.0 }]),
                Check::Member(view, _, truth) => {
                    let table = &store.tables[view];
                    few.retain(|value| table.holds(&[value]) == truth);
                }
                _ => few.retain(|value| {
                    self.values[var.0] = value;
                    passes(check, self.tables, self.values, self.steps)
                }),
            }
        }
        let Some((next, later)) = later.split_first() else { return self.emit.few(self.values, var, few) };
        if let Some(order) = step.prefetch {
            let lists = order.table(store).lists(order.index);
            few.for_each(|value| lists.prefetch(value));
        }
        few.try_for_each(|value| {
            self.values[var.0] = value;
            self.extend(next, later)
        })
    }
}
