//! The bounded search for the assignments under which blockers leave too few entries of a list free.
//!
//! Some blocker must hide an entry that is still free, so branch on who does. Each branch gives a value to another
//! variable, or moves a node down its trie, so the search is no deeper than the query is wide and the tries are deep. The
//! entries that it looks at are the witness sets of Kazana and Segoufin's "Enumeration of First-Order Queries on Classes
//! of Structures with Bounded Expansion": they stand in for the whole list.

use std::ops::ControlFlow;

use hashbrown::HashSet;
use smallvec::SmallVec;

use crate::join::Flow;
use crate::store::Element;

/// A value for each variable of an anti-join, or null. A blocker with a null variable is *open*, and hides nothing yet.
pub type Assignment = SmallVec<[Element; 6]>;

/// A list with its blockers. It is *blocked* when they leave fewer entries free than some threshold.
pub trait BlockedList {
    /// `None` if `values` block the list. Otherwise free entries of which every blocking extension hides one: any will
    /// do, as long as their number is the threshold.
    fn free_entries(&mut self, values: &Assignment) -> Option<SmallVec<[Element; 4]>>;

    /// Visits each least extension of `values` under which an open blocker hides a free entry.
    fn hide(&mut self, entry: Element, values: &Assignment, visit: &mut impl FnMut(Assignment) -> Flow) -> Flow;

    /// Follows `free_entries` in place of `hide`, if the list can take several levels of the search at once.
    fn leap(&mut self, _visit: &mut impl FnMut(Assignment) -> Flow) -> Option<Flow> {
        None
    }
}

/// Extensions of `start` that block a list, among them all the least ones. Breaks if it takes more than `room` bytes.
pub fn blocking_assignments(
    list: &mut impl BlockedList,
    start: Assignment,
    room: usize,
) -> ControlFlow<(), HashSet<Assignment>> {
    let bytes_each = 4 * (size_of::<Assignment>() + size_of_val(&start[..]));
    let (mut pending, mut seen, mut found) = (vec![start], HashSet::new(), HashSet::new());
    while let Some(values) = pending.pop() {
        let Some(free) = list.free_entries(&values) else {
            found.insert(values);
            continue;
        };
        let visit = &mut |next: Assignment| {
            pending.extend(seen.insert(next.clone()).then_some(next));
            if seen.len() * bytes_each > room { Flow::Break(()) } else { Flow::Continue(()) }
        };
        list.leap(visit).unwrap_or_else(|| free.iter().try_for_each(|&it| list.hide(it, &values, visit)))?;
    }
    ControlFlow::Continue(found)
}
