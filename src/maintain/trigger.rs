//! What an operator has done after each write to one of its inputs. Triggers are data and not callbacks, so that the
//! usual write, which concerns no operator, finds that out inline.

use smallvec::SmallVec;

use super::delta::{DeltaQueue, RankedView, RowChange};
use crate::plan::Var;
use crate::read::{IndexOrder, LIGHT, gather};
use crate::store::{Element, Store, Tuple, ViewId, Weight};

pub enum Trigger {
    /// Queues a row for the operator's next batch.
    Queue(QueueTrigger),
    /// Updates a [`Heavy`](crate::plan::View::Heavy) view at once, for the sake of each [`TriggerCondition`].
    CountHeavy(HeavyCounter),
}

#[derive(Default)]
pub struct QueueTrigger {
    /// The row to queue. All the triggers of one operator queue rows of one width.
    pub cells: Vec<QueuedCell>,
    /// If set, every write is queued with its new weight less its old one. So a batch has the net change of a row, the
    /// table has its new weight, and the old one is their difference. If not, only a row that comes or goes is queued,
    /// always with weight one, so that none cancels another.
    pub reads_weights: bool,
    pub condition: Option<TriggerCondition>,
    /// The row is queued again for each element that this index pairs with the first column, in place of its last cell.
    pub partners: Option<IndexOrder>,
}

#[derive(Clone, Copy)]
pub enum QueuedCell {
    /// A column of the written row.
    Column(usize),
    /// Padding, or a number that tells inputs apart.
    Constant(Element),
}

/// Lets a trigger fire only while one of some views has rows, or while a list has fewer rows than a bound.
#[derive(Clone)]
pub struct TriggerCondition {
    pub any_nonempty: Vec<ViewId>,
    pub or_short: Option<(ViewId, u64)>,
}

impl QueueTrigger {
    #[inline(always)]
    pub fn is_enabled(&self, store: &Store) -> bool {
        let rows = |view: ViewId| store.tables[view].rows() as u64;
        self.condition.as_ref().is_none_or(|TriggerCondition { any_nonempty, or_short }| {
            any_nonempty.iter().any(|&view| rows(view) > 0) || or_short.is_some_and(|(list, bound)| rows(list) < bound)
        })
    }

    #[inline(never)]
    pub fn fire(&self, target: RankedView, store: &Store, change: &RowChange<'_>, queue: &mut DeltaQueue) {
        let weight = &if self.reads_weights { change.new - change.old } else { Weight::ONE };
        for row in change.rows() {
            let queued = self.cells.iter().map(|cell| match *cell {
                QueuedCell::Column(column) => row[column],
                QueuedCell::Constant(value) => value,
            });
            queue.push(target, queued.clone(), weight);
            if let Some(partners) = self.partners {
                let mut queued = Tuple::from_iter(queued);
                partners.table(store).for_each(partners.index, &row[..1], |pair| {
                    queued[self.cells.len() - 1] = pair[1];
                    queue.push(target, queued.iter().copied(), weight);
                });
            }
        }
    }
}

/// Finds the entries whose number of heavy blockers a write has changed.
#[derive(Clone)]
pub struct HeavyCounter {
    /// The input, with the blocker's columns first and the entry's last.
    pub order: IndexOrder,
    pub blocker: Vec<Var>,
    pub entry: usize,
}

impl HeavyCounter {
    /// A quick test that the blocker of a written row is light, and was so before the write.
    #[inline(always)]
    pub fn stays_light(&self, store: &Store, row: &[Element]) -> bool {
        let count = |first: &Var| self.order.table(store).count(self.order.index, &[row[first.0]], LIGHT);
        self.blocker.first().is_some_and(|first| count(first) < LIGHT)
    }

    /// The entries that gain a heavy blocker if the written row is new, and otherwise lose one.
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
