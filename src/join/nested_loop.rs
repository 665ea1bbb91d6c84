//! The nested loop that runs a planned join, and the access paths of stored tables.

use std::convert::Infallible;
use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::planner::{AccessPath, Check, JoinStep, ListAccess, PAIRS, Pair};
use crate::read::{Tables, gather};
use crate::store::{Element, List, NULL, ShortList, Store, Tuple};

/// `Break` abandons a join.
pub type Flow = ControlFlow<()>;

/// Tables whose lists a join can walk.
pub trait JoinTables: Tables {
    /// Visits each value that follows `prefix` in a row of which the atom behind `source` may be true.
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

/// One run of a join over tables `T`. A client writes the first five methods, and starts at [`descend`](Self::descend).
pub trait NestedLoop<'a, T: JoinTables + 'a, A = Infallible, C = Vec<Check>>: Sized {
    /// The tables, and a place for the value of each variable.
    fn state(&mut self) -> (&'a T, &mut [Element]);

    /// Counts the work on one entry of an intersection of so many lists.
    fn count_entry(&mut self, lists: usize);

    /// Visits each value of a custom access path.
    fn scan(&mut self, access: &A, visit: impl FnMut(&mut Self, Element) -> Flow) -> Flow;

    /// Calls `then` if the values pass the checks.
    fn filter(&mut self, checks: &C, then: impl FnOnce(&mut Self) -> Flow) -> Flow;

    /// Takes a complete assignment.
    fn emit(&mut self) -> Flow;

    /// Checks the values so far, and then runs the `later` steps.
    #[inline(always)]
    fn descend(&mut self, checks: &C, later: &[JoinStep<A, C>]) -> Flow {
        self.filter(checks, |run| match later.split_first() {
            None => run.emit(),
            Some((next, later)) => run.extend(next, later),
        })
    }

    /// Runs a step and those after it. A client may put a faster way in front of `extend_singly`.
    fn extend(&mut self, step: &JoinStep<A, C>, later: &[JoinStep<A, C>]) -> Flow {
        self.extend_singly(step, later)
    }

    #[inline(always)]
    fn extend_singly(&mut self, step: &JoinStep<A, C>, later: &[JoinStep<A, C>]) -> Flow {
        let (tables, values) = self.state();
        match &step.access {
            AccessPath::Same(earlier) => {
                let value = values[earlier.0];
                self.try_value(value, step, later)
            }
            AccessPath::Pairs(pairs) => {
                let lists = shortest_first(pairs, tables.store(), values);
                let ((shortest, _), others) = (lists[0], &lists[1..]);
                for entry in shortest.entries(&[]) {
                    self.count_entry(pairs.len());
                    if others.iter().all(|(list, truth)| list.contains(entry[0]) == *truth) {
                        self.try_value(entry[0], step, later)?;
                    }
                }
                Flow::Continue(())
            }
            AccessPath::Shortest(lists) => {
                let list = shortest(lists, tables.store(), values);
                let prefix: Tuple = list.prefix.iter().map(|var| values[var.0]).collect();
                tables.each(list, &prefix, |value| self.try_value(value, step, later))
            }
            AccessPath::Custom(access) => self.scan(access, |run, value| run.try_value(value, step, later)),
        }
    }

    #[inline(never)]
    fn try_value(&mut self, value: Element, step: &JoinStep<A, C>, later: &[JoinStep<A, C>]) -> Flow {
        self.state().1[step.var.0] = value;
        self.descend(&step.checks, later)
    }
}

impl Pair {
    #[inline(always)]
    pub(super) fn list<'a>(&self, store: &'a Store, values: &[Element]) -> List<'a> {
        self.order.table(store).lists(self.order.index).list(values[self.anchor.0])
    }

    #[inline(always)]
    pub(super) fn short_list<'a>(&self, store: &'a Store, values: &[Element]) -> Option<ShortList<'a>> {
        self.order.table(store).lists(self.order.index).few(values[self.anchor.0])
    }
}

/// The list and the truth of each atom, with the shortest positive one first.
#[inline(always)]
fn shortest_first<'a>(pairs: &[Pair], store: &'a Store, values: &[Element]) -> SmallVec<[(List<'a>, bool); PAIRS]> {
    let mut lists = SmallVec::<[(List<'a>, bool); PAIRS]>::new();
    for (place, pair) in pairs.iter().enumerate() {
        lists.push((pair.list(store, values), pair.truth));
        if place > 0 && pair.truth && lists[place].0.len() < lists[0].0.len() {
            lists.swap(0, place);
        }
    }
    lists
}

#[inline(always)]
fn shortest<'l>(lists: &'l [ListAccess], store: &Store, values: &[Element]) -> &'l ListAccess {
    /// Lists under a prefix of several values are counted by walking, and only this far.
    const LONG: usize = 32;
    let length = |ListAccess { order, prefix, .. }: &&ListAccess| {
        let cap = if prefix.len() == 1 { usize::MAX } else { LONG };
        gather(prefix, values, |prefix| order.table(store).count(order.index, prefix, cap))
    };
    if let [only] = lists { only } else { lists.iter().min_by_key(length).unwrap_or(&lists[0]) }
}
