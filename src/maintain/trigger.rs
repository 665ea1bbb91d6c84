//! What the views of an anti-join hear of the rows that come and go in its list and its blockers.

use smallvec::SmallVec;

use crate::maintain::delta::{Queue, Ranked};
use crate::plan::Var;
use crate::read::{IndexOrder, LIGHT, gather};
use crate::store::{Element, NULL, Store, Tuple, ViewId, Weight};

/// Keeps a [`Heavy`](crate::plan::View::Heavy) view right after every write, and not only at the end of a commit.
pub struct Scale {
    pub heavy: ViewId,
    /// It has the entry last.
    pub order: IndexOrder,
    /// The columns before the entry.
    pub blocker: Vec<Var>,
    pub entry: usize,
}

impl Scale {
    /// Is the blocker of a row that has been written plainly light, and was it so before?
    #[inline(always)]
    pub fn is_light(&self, store: &Store, row: &[Element]) -> bool {
        self.blocker
            .first()
            .is_some_and(|first| self.order.table(store).count(self.order.index, &[row[first.0]], LIGHT) < LIGHT)
    }

    /// The entries that gain or lose a heavy blocker, now that a row has been written.
    #[inline(always)]
    pub fn entries(&self, store: &Store, row: &[Element], is_new: bool) -> SmallVec<[Element; LIGHT + 1]> {
        let (table, index, mut entries) = (self.order.table(store), self.order.index, SmallVec::new());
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
    pub hidden: Option<IndexOrder>,
    /// The target, and the entries that heavy blockers hide.
    pub signs: Vec<ViewId>,
    pub otherwise: Otherwise,
}

/// When a listener hears although there is no sign.
#[derive(Clone, Copy)]
pub enum Otherwise {
    Never,
    /// While this list has fewer rows than this.
    WhileShort(ViewId, u64),
    Always,
}

impl Listener {
    #[inline(always)]
    pub fn is_alert(&self, store: &Store) -> bool {
        let rows = |view: ViewId| store.tables[view].rows() as u64;
        self.signs.iter().any(|&sign| rows(sign) > 0)
            || match self.otherwise {
                Otherwise::Never => false,
                Otherwise::WhileShort(list, short) => rows(list) < short,
                Otherwise::Always => true,
            }
    }

    #[inline(never)]
    pub fn hear(&self, store: &Store, row: &[Element], queue: &mut Queue) {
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
