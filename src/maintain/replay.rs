//! Taking back a commit that has left the views behind, and playing its facts again with no work budget.

use super::maintainer::Maintainer;
use super::undo_log::UndoLog;
use crate::Result;
use crate::store::{Element, Store, Table, ViewId};

/// The facts that a commit had reached when it was taken back.
pub struct Replay {
    /// It has no table of a derived view.
    pub after: Store,
    stored: Vec<ViewId>,
    /// The writes to stored views, the earliest on top. With none, the tables are compared.
    writes: Option<UndoLog>,
}

impl Maintainer {
    /// Frees the tables of all views but the `stored` ones, which are sorted, if a rollback would not need them.
    pub fn drop_stale_views(&mut self, store: &mut Store, stored: &[ViewId]) {
        if self.writer.undo_log.has_copy() {
            keep_only(store, stored);
        }
    }

    /// Rolls the tables back. The elements stay, and so do relations that were declared meanwhile.
    pub fn take_back(&mut self, store: &mut Store, stored: Vec<ViewId>) -> Replay {
        let (mut after, undo_log) = (store.clone(), &self.writer.undo_log);
        keep_only(&mut after, &stored);
        let writes = (!undo_log.has_copy()).then(|| {
            let mut writes = UndoLog::default();
            let kept = undo_log.writes().filter(|write| stored.binary_search(&write.view).is_ok());
            kept.for_each(|write| writes.record_small(write.view, write.row, 0, false));
            writes
        });
        self.roll_back(store);
        store.elements = after.elements.clone();
        for &view in &stored {
            if store.tables.get(view).is_none_or(|table| table.shape() != after.tables[view].shape()) {
                store.tables.set(view, after.tables[view].emptied());
            }
        }
        Replay { after, stored, writes }
    }

    /// Gives the stored views the rows that they had reached, and brings all others up to date.
    pub fn replay(&mut self, store: &mut Store, replay: Replay) -> Result<()> {
        let is_limited = std::mem::take(&mut self.writer.budget.is_limited);
        let outcome = self.writer.measure(store).and_then(|()| self.write_again(store, replay));
        let outcome = outcome.and_then(|()| self.settle(store));
        self.writer.budget.is_limited = is_limited;
        outcome
    }

    fn write_again(&mut self, store: &mut Store, Replay { mut after, stored, writes }: Replay) -> Result<()> {
        if let Some(writes) = writes {
            return writes.writes().try_for_each(|it| self.copy_row(store, &after.tables[it.view], it.view, it.row));
        }
        for view in stored {
            let (table, mut last) = (std::mem::take(&mut after.tables[view]), None);
            while let Some(row) = store.tables[view].next_difference(&table, last.as_deref()) {
                self.copy_row(store, &table, view, &row)?;
                last = Some(row);
            }
        }
        Ok(())
    }

    fn copy_row(&mut self, store: &mut Store, from: &Table, view: ViewId, row: &[Element]) -> Result<()> {
        let (old, new) = (store.tables[view].weight(row), from.weight(row));
        if old == new { Ok(()) } else { self.write(store, view, row, &old, &new) }
    }
}

fn keep_only(store: &mut Store, sorted: &[ViewId]) {
    let others = store.tables.iter_mut().filter(|(view, _)| sorted.binary_search(view).is_err());
    others.for_each(|(_, table)| *table = Table::default());
}
