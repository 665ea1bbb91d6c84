//! Finds the assignments that satisfy a tied conjunction and agree with a given row, one variable at a time.
//!
//! Each variable takes its values from the shortest list that ties it to those before, as in the generic join of Ngo,
//! Ré and Rudra's "Skew Strikes Back".

use std::ops::ControlFlow;

use super::planner::{AccessPath, Check, Join, JoinStep, ListAccess, PAIRS, Pair};
use crate::plan::Var;
use crate::read::{Steps, Tables, gather, holds, is_true};
use crate::store::{Element, List, NULL, ShortList, Store, Tuple};

/// `Break` abandons a join.
pub type Flow = ControlFlow<()>;

/// Tables whose lists a join can walk.
pub trait JoinTables: Tables {
    /// Visits what follows `prefix` in the rows that the source's lookup may be true of.
    fn each(&self, source: &ListAccess, prefix: &[Element], visit: impl FnMut(Element) -> Flow) -> Flow;
}

impl JoinTables for Store {
    fn each(&self, source: &ListAccess, prefix: &[Element], mut visit: impl FnMut(Element) -> Flow) -> Flow {
        let (table, index, mut from) = (source.order.table(self), source.order.index, NULL);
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

/// What takes the assignments of a join.
pub trait Emit {
    fn one(&mut self, values: &[Element]) -> Flow;

    /// Those that differ only in their last variable, which has each of a few values.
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

impl<F: FnMut(&[Element]) -> Flow> Emit for F {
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
        emit: &mut impl Emit,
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

    /// Goes on from a seed that has been admitted.
    #[inline(always)]
    pub fn resume<T: JoinTables>(
        &self,
        tables: &T,
        values: &mut [Element],
        steps: &mut Steps,
        emit: &mut impl Emit,
    ) -> Flow {
        match self.stages.split_first() {
            None => emit.one(values),
            Some((stage, later)) => Descent { tables, values, steps, emit }.extend(stage, later),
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

impl Pair {
    #[inline(always)]
    fn few<'a>(&self, store: &'a Store, values: &[Element]) -> Option<ShortList<'a>> {
        self.order.table(store).lists(self.order.index).few(values[self.anchor.0])
    }
}

struct Descent<'a, T, E> {
    tables: &'a T,
    values: &'a mut [Element],
    steps: &'a mut Steps,
    emit: &'a mut E,
}

impl<'a, T: JoinTables, E: Emit> Descent<'a, T, E> {
    #[inline(never)]
    fn extend(&mut self, stage: &JoinStep, later: &[JoinStep]) -> Flow {
        let Some(mut few) = self.intersect_few(stage) else { return self.extend_singly(stage, later) };
        if few.is_empty() {
            return Flow::Continue(());
        }
        let (store, var) = (self.tables.store(), stage.var);
        for check in &stage.checks {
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
        if let Some(order) = stage.onward {
            let lists = order.table(store).lists(order.index);
            few.for_each(|value| lists.prefetch(value));
        }
        few.try_for_each(|value| {
            self.values[var.0] = value;
            self.extend(next, later)
        })
    }

    /// The values that a stage's supply has, in the usual case that they come from short lists.
    #[inline(always)]
    fn intersect_few(&mut self, stage: &JoinStep) -> Option<ShortList<'a>> {
        let (AccessPath::Pairs(pairs), store) = (&stage.supply, self.tables.store()) else { return None };
        let (first, others) = pairs.split_first()?;
        let mut few = first.few(store, self.values)?;
        let mut reach = few.reach();
        for pair in others {
            let mut other = pair.few(store, self.values)?;
            if pair.truth && !few.is_tiny() && other.reach() < reach {
                std::mem::swap(&mut few, &mut other);
                reach = few.reach();
            }
            few.retain(|value| other.contains(value) == pair.truth);
        }
        self.steps.0 += (pairs.len() + reach * (1 + stage.checks.len())) as u64;
        Some(few)
    }

    #[inline(never)]
    fn extend_singly(&mut self, stage: &JoinStep, later: &[JoinStep]) -> Flow {
        match &stage.supply {
            AccessPath::Pairs(pairs) => self.intersect(pairs, stage, later),
            AccessPath::Sources(sources) => self.walk_shortest(sources, stage, later),
            AccessPath::Same(same) => self.try_value(self.values[same.0], stage, later),
        }
    }

    #[inline(never)]
    fn try_value(&mut self, value: Element, stage: &JoinStep, later: &[JoinStep]) -> Flow {
        self.values[stage.var.0] = value;
        match later.split_first() {
            _ if !all_pass(&stage.checks, self.tables, self.values, self.steps) => Flow::Continue(()),
            None => self.emit.one(self.values),
            Some((next, later)) => self.extend(next, later),
        }
    }

    /// Finds each list once, walks the shortest that must have the value, and looks in the others.
    fn intersect(&mut self, pairs: &[Pair], stage: &JoinStep, later: &[JoinStep]) -> Flow {
        let (store, mut lists) = (self.tables.store(), [(List::default(), true); PAIRS]);
        let lists = &mut lists[..pairs.len()];
        for (list, Pair { order, anchor, truth }) in lists.iter_mut().zip(pairs) {
            *list = (order.table(store).lists(order.index).list(self.values[anchor.0]), *truth);
        }
        self.steps.0 += pairs.len() as u64;
        if let ([(only, _)], [], []) = (&*lists, &stage.checks[..], later) {
            // The inner loop of a join on dense data.
            self.steps.0 += 2 * only.len() as u64;
            return only.entries(&[]).try_for_each(|entry| {
                self.values[stage.var.0] = entry[0];
                self.emit.one(self.values)
            });
        }
        for place in 1..lists.len() {
            if lists[place].1 && lists[place].0.len() < lists[0].0.len() {
                lists.swap(0, place);
            }
        }
        for entry in lists[0].0.entries(&[]) {
            self.steps.tick();
            if lists[1..].iter().all(|(list, truth)| list.contains(entry[0]) == *truth) {
                self.try_value(entry[0], stage, later)?;
            }
        }
        Flow::Continue(())
    }

    fn walk_shortest(&mut self, sources: &[ListAccess], stage: &JoinStep, later: &[JoinStep]) -> Flow {
        /// Lists under a prefix of several values are counted by walking, and only this far.
        const LONG: usize = 32;
        let tables = self.tables;
        let length = |ListAccess { order, prefix, .. }: &&ListAccess| {
            let cap = if prefix.len() == 1 { usize::MAX } else { LONG };
            gather(prefix, self.values, |prefix| order.table(tables.store()).count(order.index, prefix, cap))
        };
        let source = if sources.len() > 1 { sources.iter().min_by_key(length) } else { sources.first() };
        let Some(source) = source else { return Flow::Continue(()) };
        let prefix: Tuple = source.prefix.iter().map(|var| self.values[var.0]).collect();
        tables.each(source, &prefix, |value| self.try_value(value, stage, later))
    }
}
