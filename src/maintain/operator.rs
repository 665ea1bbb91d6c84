//! The interface of a view that is not a sum of joins.
//!
//! A new kind of view is a variant of [`View`](crate::plan::View), a file that implements [`Operator`], and an arm of
//! `new_operator` in `build/install.rs`. `tests.rs` has a small example with private state.

use smallvec::SmallVec;

use super::antijoin::search::SearchContext;
use super::budget::{Abort, Abortable};
use super::delta::{Deltas, RowChange};
use super::memory::PAGE_BYTES;
use super::trigger::Trigger;
use super::view_node::ViewNode;
use super::writer::TableWriter;
use crate::Result;
use crate::join::Flow;
use crate::read::Indexer;
use crate::store::{Element, PerView, Store, ViewId, Weight};

/// Keeps the table of one view, and its auxiliary tables, equal to the view's definition.
///
/// Readers see only tables. The maintainer undoes, measures and verifies those, so the last four methods are for an
/// operator that has *private state* beside them, or whose rows depend on the order of past updates.
pub trait Operator: Send + Sync {
    /// Fills the empty tables. Nothing reads them yet, so they may be written in bulk through `context.store`.
    fn build(&mut self, context: &mut OperatorContext<'_>) -> Abortable;

    /// The inputs to follow, each with its trigger. It is called after the build, and only for a view that is kept. An
    /// operator with no triggers is dropped.
    fn triggers(&mut self, _: &mut Indexer<'_>) -> Vec<(ViewId, Trigger)> {
        Vec::new()
    }

    /// Follows the rows that the triggers queued, which come sorted and with equal ones added up. All inputs are up to
    /// date. A commit is one batch unless it is very large. After an abort, the operator is rolled back or dropped.
    fn apply(&mut self, _batch: &Deltas, _: &mut OperatorContext<'_>) -> Abortable {
        Ok(())
    }

    /// The size of the private state, with what `roll_back` needs, in constant time. With `None` there is no such state,
    /// and the operator takes no part in a commit or a rollback.
    fn private_bytes(&self) -> Option<usize> {
        None
    }

    /// Makes the private state the one that `roll_back` returns to.
    fn commit(&mut self) {}

    /// Returns the private state to that of the last `commit`.
    fn roll_back(&mut self) {}

    /// Checks the private state, and any tables that a fresh build would not reproduce. Returns those tables.
    fn verify(&self, _: &Store) -> Result<Vec<ViewId>> {
        Ok(Vec::new())
    }
}

/// A weight that a row is about to get.
pub struct PendingWrite {
    view: ViewId,
    row: SmallVec<[Element; 6]>,
    weight: Weight,
}

impl PendingWrite {
    pub fn new(view: ViewId, row: &[Element], weight: impl Into<Weight>) -> Self {
        PendingWrite { view, row: SmallVec::from_slice(row), weight: weight.into() }
    }
}

/// An operator's access to the tables and to the limits, for one build or one batch.
pub struct OperatorContext<'a> {
    pub store: &'a mut Store,
    pub(super) writer: &'a mut TableWriter,
    pub(super) nodes: &'a PerView<ViewNode>,
    pub(super) view: ViewId,
    pub(super) writes: Vec<PendingWrite>,
}

impl OperatorContext<'_> {
    /// The tables to read, the steps to count, and the bytes that temporary data may take.
    pub fn search(&mut self) -> SearchContext<'_> {
        self.writer.search(self.store)
    }

    /// Lets `find` read the tables and list writes, and then makes those, so that the views above, the undo log and the
    /// feed follow. `find` breaks if it needs more bytes than it may take.
    pub fn write(&mut self, find: impl FnOnce(&mut SearchContext<'_>, &mut Vec<PendingWrite>) -> Flow) -> Abortable {
        let flow = find(&mut self.writer.search(self.store), &mut self.writes);
        self.writer.abort_on_break(flow)?;
        for PendingWrite { view, row, weight } in self.writes.drain(..) {
            let change =
                RowChange { row: &row, mirror: None, old: &self.store.tables[view].weight(&row), new: &weight };
            if change.old != change.new {
                self.writer.write(&self.nodes[view], self.store, view, change)?;
            }
        }
        Ok(())
    }

    /// Counts steps, notes the size of the private state, and aborts beyond the work budget or the memory limit. Writes
    /// check both limits too, so only long work on private state has to call this.
    pub fn charge(&mut self, steps: usize, private_bytes: usize) -> Abortable {
        self.writer.workspace.steps.0 += steps as u64;
        let before = self.writer.memory.set_private(self.view, Some(private_bytes));
        self.writer.check_limits(steps + private_bytes.saturating_sub(before).div_ceil(PAGE_BYTES), self.store)
    }

    /// Checks the memory limit after a write in bulk, and reports the progress of the build.
    pub fn measure(&mut self) -> Abortable {
        self.writer.measure(self.store).map_err(Abort::Refused)
    }
}
