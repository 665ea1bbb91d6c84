//! Follows writes: every view is stored, and a changed row is followed along the atoms that read it.
//!
//! At all times a sum's table, plus the deltas queued for it, is what its definition gives on the tables as they
//! stand. So writes may come in any order, and once the queue is empty every view is right.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::budget::{Abort, Abortable};
use super::delta::{Deltas, RowChange};
use super::memory::{PAGE_BYTES, ReservedBytes};
use super::operator::{Operator, OperatorContext};
use super::progress::BuildObserver;
use super::undo_log::UndoLog;
use super::view_node::ViewNode;
use super::writer::TableWriter;
use crate::Result;
use crate::read::{IndexOrder, Steps};
use crate::store::{Element, IndexId, PerView, Store, ViewId, Weight};

/// A long transaction or a build empties the queue whenever it holds this many bytes.
const BATCH_BYTES: usize = 1 << 16;

/// A transaction calls [`write`](Self::write) for each row and then [`settle`](Self::settle), and ends with
/// [`commit`](Self::commit) or [`roll_back`](Self::roll_back).
#[derive(Default)]
pub struct Maintainer {
    pub(super) nodes: PerView<ViewNode>,
    pub(super) operators: PerView<Option<Box<dyn Operator>>>,
    pub(super) writer: TableWriter,
    /// The operators with private state that have run since the last commit.
    uncommitted: Vec<ViewId>,
    batch: Deltas,
    pub(super) garbage: Garbage,
}

/// What tells which indexes, rules and triggers are no longer needed.
#[derive(Default)]
pub struct Garbage {
    /// The number of views, queries, feeds and relations that need each index.
    pub index_holds: HashMap<IndexOrder, usize>,
    /// The tables that may have an index that nothing holds.
    pub tables: BTreeSet<ViewId>,
    /// The removed views whose rules or triggers are still there, and the views that have those.
    pub targets: BTreeSet<ViewId>,
    pub inputs: BTreeSet<ViewId>,
}

impl Maintainer {
    pub fn new(memory_limit: usize) -> Self {
        let mut maintainer = Maintainer::default();
        maintainer.writer.memory.limit = memory_limit;
        maintainer.writer.workspace.byte_limit = maintainer.writer.memory.scratch_limit();
        maintainer
    }

    /// A maintainer with the same settings and no views.
    pub fn successor(&self) -> Self {
        let mut maintainer = Maintainer::new(0);
        maintainer.writer.memory = self.writer.memory.successor();
        maintainer.observe(self.writer.observer.clone());
        maintainer.undo_log().has_feed = self.writer.undo_log.has_feed;
        maintainer.allow_falling_behind(self.writer.budget.is_limited);
        maintainer
    }

    /// Lets a commit stop following its changes once that has cost more than a rebuild would. The caller must then
    /// check [`is_behind`](Self::is_behind) before it commits.
    pub fn allow_falling_behind(&mut self, is_allowed: bool) {
        self.writer.budget.is_limited = is_allowed;
    }

    /// Has the open commit stopped following its changes? The views stay wrong until a rebuild or a rollback.
    #[inline]
    pub fn is_behind(&self) -> bool {
        self.writer.budget.is_exhausted
    }

    /// About the steps that building every view again would take.
    pub fn rebuild_steps(&self, store: &Store) -> u64 {
        self.writer.budget.rebuild_steps(store)
    }

    pub fn undo_log(&mut self) -> &mut UndoLog {
        &mut self.writer.undo_log
    }

    /// Replaces the observer of builds.
    pub fn observe(&mut self, observer: BuildObserver) {
        self.writer.observer = observer;
    }

    /// Replaces the limit on memory, which the next write checks.
    pub fn limit_memory(&mut self, bytes: usize, store: &Store) {
        (self.writer.memory.limit, self.writer.memory.is_reopening) = (bytes, false);
        self.writer.memory.measure(store);
        self.writer.memory.held_at_start = self.writer.memory.held();
        self.writer.memory.countdown = 0;
        self.writer.workspace.byte_limit = self.writer.memory.scratch_limit();
    }

    /// Sets the limit for building stored queries again, until [`limit_memory`](Self::limit_memory) is called.
    pub fn limit_reopening(&mut self, bytes: usize) {
        (self.writer.memory.limit, self.writer.memory.is_reopening) = (bytes, true);
    }

    /// Starts a transaction.
    #[inline(always)]
    pub fn begin(&mut self, store: &Store) {
        self.purge(store);
        self.writer.memory.is_deleting = true;
    }

    /// Ends a transaction, committed or not, and returns its work.
    #[inline(always)]
    pub fn end(&mut self) -> Steps {
        self.writer.memory.is_deleting = false;
        self.writer.memory.is_counted &= self.writer.workspace.steps.0 == 0;
        self.take_steps()
    }

    /// Notes that the open transaction inserts or deletes a fact.
    #[inline(always)]
    pub fn note_update(&mut self, is_insert: bool) {
        self.writer.memory.is_deleting &= !is_insert;
    }

    /// Counts bytes that an insert is about to add to the store without a write, and checks the limit if that is due.
    #[inline]
    pub fn expect_bytes(&mut self, bytes: usize, store: &Store) -> Result<()> {
        self.note_update(true);
        if self.writer.memory.is_due(1 + bytes / PAGE_BYTES) { self.writer.measure(store) } else { Ok(()) }
    }

    /// The totals of the reservations that count against its limit.
    pub fn reserved(&self) -> &ReservedBytes {
        &self.writer.memory.reserved
    }

    /// Counts this many bytes, which the caller holds, against the limit, in place of those counted before.
    pub fn set_aside(&mut self, bytes: usize) {
        self.writer.memory.external = bytes;
    }

    /// Fails if the memory that the caller holds cannot grow to this many bytes within the limit.
    pub fn admit_aside(&self, bytes: usize) -> Result<()> {
        let memory = &self.writer.memory;
        if bytes.saturating_sub(memory.external) > memory.free() { Err(memory.exceeded()) } else { Ok(()) }
    }

    /// The work since this was last called.
    #[inline]
    pub fn take_steps(&mut self) -> Steps {
        std::mem::take(&mut self.writer.workspace.steps)
    }

    /// Starts to load what a write to this fact will touch.
    #[inline(always)]
    pub fn prefetch(&self, store: &Store, view: ViewId, row: &[Element]) {
        self.nodes[view].prefetch(store, std::iter::once(row));
        store.tables[ViewId::DOMAIN].prefetch(IndexId::PRIMARY, row.iter().copied());
    }

    /// Counts one occurrence of an element more or less, and says whether it has left the domain.
    #[inline(always)]
    pub fn count_occurrence(&mut self, store: &mut Store, element: Element, is_new: bool) -> Result<bool> {
        let (view, delta) = (ViewId::DOMAIN, if is_new { 1 } else { -1 });
        match self.writer.try_add(&self.nodes[view], &mut store.tables[view], view, &[element], delta) {
            Some(old) => Ok(old == 1 && !is_new),
            None => self.count_occurrence_by_write(store, element, delta),
        }
    }

    #[inline(never)]
    fn count_occurrence_by_write(&mut self, store: &mut Store, element: Element, delta: i32) -> Result<bool> {
        let old = store.tables[ViewId::DOMAIN].weight(&[element]);
        let new = &old + &Weight::Small(delta.into());
        self.write(store, ViewId::DOMAIN, &[element], &old, &new).map(|()| new.is_zero())
    }

    /// Changes a row of a stored view from `old` to `new`. After an error, only a rollback may follow.
    #[inline(always)]
    pub fn write(
        &mut self,
        store: &mut Store,
        view: ViewId,
        row: &[Element],
        old: &Weight,
        new: &Weight,
    ) -> Result<()> {
        let mirror = match *row {
            [left, right] if left != right && store.tables[view].shape().symmetric => Some([right, left]),
            _ => None,
        };
        let change = RowChange { row, mirror: mirror.as_ref(), old, new };
        let outcome = match &self.nodes[view] {
            _ if self.is_behind() => Err(Abort::OverBudget),
            node if node.is_unread && row.len() <= 2 => self.writer.write_unread(store, view, change),
            node => self.writer.write(node, store, view, change),
        };
        match outcome {
            Ok(()) => self.settle_if_full(store),
            Err(Abort::OverBudget) => self.writer.write_behind(store, view, change),
            Err(Abort::Refused(error)) => Err(error),
        }
    }

    /// Brings every view up to date, unless the commit runs over its budget.
    #[inline(always)]
    pub fn settle(&mut self, store: &mut Store) -> Result<()> {
        if self.writer.workspace.queue.bytes() == 0 { Ok(()) } else { self.empty_queue(store) }
    }

    #[inline(always)]
    pub(super) fn settle_if_full(&mut self, store: &mut Store) -> Result<()> {
        if self.writer.workspace.queue.bytes() > BATCH_BYTES { self.empty_queue(store) } else { Ok(()) }
    }

    #[inline(never)]
    fn empty_queue(&mut self, store: &mut Store) -> Result<()> {
        while let Some(view) = self.writer.workspace.queue.pop(&mut self.batch) {
            let outcome = match self.operators[view] {
                None => self.writer.add_batch(&self.nodes[view], store, view, &mut self.batch),
                Some(_) => self.run_operator(store, view, |operator, batch, context| operator.apply(batch, context)),
            };
            self.writer.workspace.queue.recycle(view, &mut self.batch);
            outcome.or_else(|abort| self.writer.handle(abort))?;
        }
        Ok(())
    }

    /// Lets an operator build or apply the current batch, and then accounts for its private state.
    #[inline(never)]
    pub(super) fn run_operator(
        &mut self,
        store: &mut Store,
        view: ViewId,
        run: impl FnOnce(&mut dyn Operator, &Deltas, &mut OperatorContext<'_>) -> Abortable,
    ) -> Abortable {
        let Maintainer { nodes, operators, writer, uncommitted, batch, .. } = self;
        let Some(operator) = operators[view].as_deref_mut() else { return Ok(()) };
        let mut context = OperatorContext { store, writer, nodes, view, writes: Vec::new() };
        batch.consolidate();
        let outcome = run(operator, batch, &mut context);
        let Some(bytes) = operator.private_bytes() else { return outcome };
        uncommitted.push(view);
        outcome.and_then(|()| context.charge(1, bytes))
    }

    /// Commits the private state of operators. The caller clears the undo log, or takes it for the change feed.
    #[inline(always)]
    pub fn commit(&mut self) {
        if !self.uncommitted.is_empty() {
            self.end_transaction(|operator| operator.commit());
        }
    }

    /// Takes back every write since the last commit.
    pub fn roll_back(&mut self, store: &mut Store) {
        self.writer.workspace.queue.clear();
        self.writer.budget.is_exhausted = false;
        self.writer.undo_log.undo(store);
        self.end_transaction(|operator| operator.roll_back());
        self.writer.memory.measure(store);
    }

    #[inline(never)]
    fn end_transaction(&mut self, end: fn(&mut dyn Operator)) {
        for view in self.uncommitted.drain(..) {
            let Some(operator) = self.operators[view].as_deref_mut() else { continue };
            end(operator);
            self.writer.memory.set_private(view, operator.private_bytes());
        }
    }
}
