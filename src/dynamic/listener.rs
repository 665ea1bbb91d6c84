//! What the views of a sieve hear of the rows that come and go in its list and its blockers.

use smallvec::SmallVec;

use super::deltas::{Queue, Ranked};
use crate::answers::{LIGHT, Route, gather};
use crate::plan::Var;
use crate::store::{Element, NULL, Store, Tuple, ViewId, Weight};

/// Keeps a [`Heavy`](crate::plan::View::Heavy) view right after every write, and not only at the end of a commit.
pub struct Scale {
    pub heavy: ViewId,
    /// It has the entry last.
    pub route: Route,
    /// The columns before the entry.
    pub blocker: Vec<Var>,
    pub entry: usize,
}

impl Scale {
    /// The entries that gain or lose a heavy blocker, now that a row has been written.
    #[inline(always)]
    pub fn entries(&self, store: &Store, row: &[Element], is_new: bool) -> SmallVec<[Element; LIGHT + 1]> {
        let (table, index, mut entries) = (self.route.table(store), self.route.index, SmallVec::new());
        gather(&self.blocker, row, |blocker| {
            let most = table.count(index, blocker, LIGHT + 2) + usize::from(!is_new);
            if most == LIGHT + 1 {
                table.for_each(index, blocker, |row| entries.push(row[blocker.len()]));
            }
            entries.extend((most > LIGHT + usize::from(is_new)).then(|| row[self.entry]));
        });
        entries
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
    /// If the last of them is a blocker's value, the entries that it hides, which are marked with it.
    pub hidden: Option<Route>,
    /// The target, and the entries that heavy blockers hide.
    pub signs: Vec<ViewId>,
    /// The list, if it matters that it has fewer rows than this.
    pub short: Option<(ViewId, u64)>,
}

impl Listener {
    #[inline(always)]
    pub fn hear(&self, store: &Store, row: &[Element], queue: &mut Queue) {
        let rows = |view: ViewId| store.tables[view].rows() as u64;
        if self.signs.iter().any(|&sign| rows(sign) > 0) || self.short.is_some_and(|(list, short)| rows(list) < short) {
            let mark = || self.columns.iter().map(|column| column.map_or(NULL, |column| row[column]));
            queue.push(self.target, mark(), &Weight::ONE);
            if let Some(hidden) = self.hidden {
                let mut mark = Tuple::from_iter(mark());
                hidden.table(store).for_each(hidden.index, &row[..1], |pair| {
                    mark[self.columns.len() - 1] = pair[1];
                    queue.push(self.target, mark.iter().copied(), &Weight::ONE);
                });
            }
        }
    }
}
