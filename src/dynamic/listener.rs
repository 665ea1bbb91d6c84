//! What the views of a sieve hear of the rows that come and go in its list and its blockers.

use super::deltas::{Queue, Ranked};
use crate::answers::{LIGHT, Route, gather};
use crate::plan::Var;
use crate::store::{Element, NULL, Store, ViewId, Weight};

/// Keeps a [`Heavy`](crate::plan::View::Heavy) view right after every write, and not only at the end of a commit.
pub struct Scale {
    pub heavy: ViewId,
    /// It has the entry last.
    pub route: Route,
    /// The columns before the entry.
    pub blocker: Vec<Var>,
}

impl Scale {
    /// The change in the number of heavy blockers, now that a row has been written.
    #[inline(always)]
    pub fn weigh(&self, store: &Store, row: &[Element], is_new: bool) -> Option<Weight> {
        let entries =
            gather(&self.blocker, row, |blocker| self.route.table(store).count(self.route.index, blocker, LIGHT + 2));
        (entries == LIGHT + usize::from(is_new)).then(|| Weight::Small(if is_new { 1 } else { -1 }))
    }
}

/// Queues a mark for a view that is found by a search, unless that view is empty and sure to stay so.
///
/// It is enough to decide that on the state right after each write. If something is hidden in the end, it has been so
/// since the last write that bears on it, and then some blocker was heavy or the list short.
pub struct Listener {
    pub target: Ranked,
    /// The columns of the row that make the mark, with null for `None`.
    pub columns: Vec<Option<usize>>,
    /// The target, and the numbers of heavy blockers.
    pub signs: Vec<ViewId>,
    /// The list, if it matters that it has fewer rows than this.
    pub short: Option<(ViewId, u64)>,
}

impl Listener {
    #[inline(always)]
    pub fn hear(&self, store: &Store, row: &[Element], queue: &mut Queue) {
        let rows = |view: ViewId| store.tables[view].rows() as u64;
        if self.signs.iter().any(|&sign| rows(sign) > 0) || self.short.is_some_and(|(list, short)| rows(list) < short) {
            queue.push(
                self.target,
                self.columns.iter().map(|column| column.map_or(NULL, |column| row[column])),
                &Weight::ONE,
            );
        }
    }
}
