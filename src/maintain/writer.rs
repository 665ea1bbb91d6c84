//! Writes rows: to the table, to the undo log, and as queued work for the views above, within the limits.

use super::antijoin::search::SearchContext;
use super::budget::{Abort, Abortable, WorkBudget};
use super::delta::{Deltas, RowChange, SmallDelta, Workspace};
use super::memory::MemoryLimit;
use super::progress::{BuildObserver, BuildProgress};
use super::trigger::{HeavyCounter, Trigger};
use super::undo_log::UndoLog;
use super::view_node::ViewNode;
use crate::Result;
use crate::join::Flow;
use crate::store::{Element, Store, Table, ViewId, Weight};

/// About the most that a step adds to the queue.
const STEP_BYTES: u64 = 32;

/// The rows of a batch are prefetched so far ahead, and so many at a time.
const PREFETCH_DISTANCE: usize = 32;
const PREFETCH_ROWS: usize = 8;

/// Everything that a write changes apart from the store.
#[derive(Default)]
pub struct TableWriter {
    pub workspace: Workspace,
    pub undo_log: UndoLog,
    /// The running build, if any. It has no work budget, and no undo log since it is undone by dropping its views.
    pub build: Option<BuildProgress>,
    pub observer: BuildObserver,
    pub memory: MemoryLimit,
    pub budget: WorkBudget,
    /// An empty buffer that operators borrow, to save an allocation in each commit.
    pub spare_rows: Deltas,
}

impl TableWriter {
    /// Rows of one and two cells get code of their own, with their length known.
    #[inline(always)]
    pub fn write(&mut self, node: &ViewNode, store: &mut Store, view: ViewId, change: RowChange<'_>) -> Abortable {
        match change.row.len() {
            1 => self.write_sized::<1>(node, store, view, change),
            2 => self.write_sized::<2>(node, store, view, change),
            _ => self.write_wide(node, store, view, change),
        }
    }

    #[inline(never)]
    fn write_sized<const N: usize>(
        &mut self,
        node: &ViewNode,
        store: &mut Store,
        view: ViewId,
        change: RowChange<'_>,
    ) -> Abortable {
        let mirror = change.mirror.filter(|_| N == 2);
        self.write_any(node, store, view, RowChange { row: &change.row[..N], mirror, ..change })
    }

    #[inline(never)]
    fn write_wide(&mut self, node: &ViewNode, store: &mut Store, view: ViewId, change: RowChange<'_>) -> Abortable {
        self.write_any(node, store, view, RowChange { mirror: None, ..change })
    }

    #[inline(always)]
    fn write_any(&mut self, node: &ViewNode, store: &mut Store, view: ViewId, change: RowChange<'_>) -> Abortable {
        if node.has_rules {
            self.workspace.values[..change.row.len()].copy_from_slice(change.row);
            let flow = node.rules.run(store, &change, false, &mut self.workspace);
            self.abort_on_break(flow)?;
        }
        self.set_with_mirror(store, view, change);
        if node.has_rules {
            let flow = node.rules.run(store, &change, true, &mut self.workspace);
            self.abort_on_break(flow)?;
        }
        if !node.triggers.is_empty() {
            self.fire_triggers(node, store, &change);
        }
        self.check_limits(1, store)
    }

    /// Writes a row and runs no rule or trigger: for a view that nothing reads, as in a load.
    #[inline(always)]
    pub fn write_unread(&mut self, store: &mut Store, view: ViewId, change: RowChange<'_>) -> Abortable {
        self.set_with_mirror(store, view, change);
        self.check_limits(1, store)
    }

    /// Writes to a stored view in a commit that is over its budget. The write that ran over may have set the row already.
    #[inline(never)]
    pub fn write_behind(&mut self, store: &mut Store, view: ViewId, change: RowChange<'_>) -> Result<()> {
        self.handle(Abort::OverBudget)?;
        if store.tables[view].weight(change.row) != *change.new {
            self.set_with_mirror(store, view, change);
        }
        if self.memory.is_due(1) { self.measure(store) } else { Ok(()) }
    }

    #[inline(always)]
    fn set_with_mirror(&mut self, store: &mut Store, view: ViewId, change: RowChange<'_>) {
        self.set(store, view, change.row, change.old, change.new);
        if let Some(mirror) = change.mirror {
            self.set(store, view, mirror, change.old, change.new);
        }
    }

    #[inline(always)]
    fn set(&mut self, store: &mut Store, view: ViewId, row: &[Element], old: &Weight, new: &Weight) {
        self.workspace.steps.tick();
        if self.build.is_none() {
            self.undo_log.record(view, row, old, old.is_zero() || new.is_zero());
        }
        store.tables[view].set(row, old, new);
    }

    /// Adds to a weight in one lookup and returns the old weight, unless a view above could notice the change.
    #[inline(always)]
    pub fn try_add(
        &mut self,
        node: &ViewNode,
        table: &mut Table,
        view: ViewId,
        row: &[Element],
        by: i32,
    ) -> Option<u32> {
        if node.has_weight_reader {
            return None;
        }
        let old = table.add(row, by, node.is_unread)?;
        self.workspace.steps.tick();
        if self.build.is_none() {
            self.undo_log.record_small(view, row, old, old == 0 || old.wrapping_add_signed(by) == 0);
        }
        Some(old)
    }

    #[inline(never)]
    fn fire_triggers(&mut self, node: &ViewNode, store: &mut Store, change: &RowChange<'_>) {
        let flips = change.flips();
        for (target, trigger) in &node.triggers {
            match trigger {
                Trigger::CountHeavy(counter) if flips => {
                    for row in change.rows() {
                        if !counter.stays_light(store, row) {
                            self.count_heavy(counter, store, target.view, row, change.old.is_zero());
                        }
                    }
                }
                Trigger::Queue(trigger) if (flips || trigger.reads_weights) && trigger.is_enabled(store) => {
                    trigger.fire(*target, store, change, &mut self.workspace.queue)
                }
                _ => {}
            }
        }
        self.workspace.steps.0 += if flips { node.triggers.len() as u64 } else { 0 };
    }

    #[inline(never)]
    fn count_heavy(&mut self, counter: &HeavyCounter, store: &mut Store, view: ViewId, row: &[Element], is_new: bool) {
        for entry in counter.entries(store, row, is_new) {
            let old = store.tables[view].weight(&[entry]);
            self.set(store, view, &[entry], &old, &(&old + &Weight::Small(if is_new { 1 } else { -1 })));
        }
    }

    /// Adds the queued deltas of a sum to its table.
    #[inline(always)]
    pub fn add_batch(&mut self, node: &ViewNode, store: &mut Store, view: ViewId, batch: &mut Deltas) -> Abortable {
        // A row that goes and comes back must not disturb the views above.
        if node.has_weight_reader || !node.is_unread && batch.may_cancel() {
            batch.consolidate();
        }
        match batch.width() {
            1 => self.add_sized::<2>(node, store, view, batch),
            2 => self.add_sized::<3>(node, store, view, batch),
            _ => self.add_wide(node, store, view, batch),
        }
    }

    /// A row and its delta take `N` words.
    #[inline(never)]
    fn add_sized<const N: usize>(
        &mut self,
        node: &ViewNode,
        store: &mut Store,
        view: ViewId,
        batch: &Deltas,
    ) -> Abortable {
        let (is_weighted, all) = (store.tables[view].shape().weighted, batch.words().as_chunks::<N>().0);
        let prefetch = |store: &Store, rows: &[[u32; N]]| node.prefetch(store, rows.iter().map(|row| &row[..N - 1]));
        if all.len() > 1 {
            prefetch(store, &all[..all.len().min(PREFETCH_DISTANCE)]);
        }
        let mut ahead = all.chunks(PREFETCH_ROWS).skip(PREFETCH_DISTANCE / PREFETCH_ROWS);
        for rows in all.chunks(PREFETCH_ROWS) {
            ahead.next().into_iter().for_each(|later| prefetch(store, later));
            for row in rows {
                let (row, word) = (&row[..N - 1], row[N - 1]);
                match SmallDelta::in_word(word).map(SmallDelta::get).filter(|&delta| is_weighted && delta != 0) {
                    Some(delta) if self.try_add(node, &mut store.tables[view], view, row, delta).is_some() => {}
                    _ => self.add(node, store, view, row, &batch.weight(word))?,
                }
            }
            self.check_limits(rows.len(), store)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn add_wide(&mut self, node: &ViewNode, store: &mut Store, view: ViewId, batch: &Deltas) -> Abortable {
        let width = batch.width();
        batch.words().chunks(PREFETCH_DISTANCE * (width + 1)).try_for_each(|words| {
            let mut rows = words.chunks_exact(width + 1);
            node.prefetch(store, rows.clone());
            rows.try_for_each(|row| self.add(node, store, view, &row[..width], &batch.weight(row[width])))
        })
    }

    #[inline(always)]
    fn add(&mut self, node: &ViewNode, store: &mut Store, view: ViewId, row: &[Element], delta: &Weight) -> Abortable {
        if delta.is_zero() {
            return Ok(());
        }
        let table = &store.tables[view];
        let old = if table.shape().weighted { table.weight(row) } else { (*delta != Weight::ONE).into() };
        self.write(node, store, view, RowChange { row, mirror: None, old: &old, new: &(&old + delta) })
    }

    pub fn search<'a>(&'a mut self, store: &'a Store) -> SearchContext<'a> {
        SearchContext { store, steps: &mut self.workspace.steps, room: self.workspace.byte_limit }
    }

    /// A join or a search breaks when it has outgrown the workspace's `byte_limit`.
    #[inline(always)]
    pub fn abort_on_break(&self, flow: Flow) -> Abortable {
        match flow {
            Flow::Continue(()) => Ok(()),
            Flow::Break(()) if self.budget.is_limited && self.build.is_none() => Err(Abort::OverBudget),
            Flow::Break(()) => Err(Abort::Refused(self.memory.exceeded())),
        }
    }

    /// Passes an error on, or else leaves the views behind.
    #[cold]
    pub fn handle(&mut self, abort: Abort) -> Result<()> {
        self.workspace.queue.clear();
        self.budget.is_exhausted |= matches!(abort, Abort::OverBudget);
        if let Abort::Refused(error) = abort { Err(error) } else { Ok(()) }
    }

    /// Counts some writes, and every so often checks the memory limit and the work budget.
    #[inline(always)]
    pub fn check_limits(&mut self, writes: usize, store: &Store) -> Abortable {
        if self.memory.is_due(writes) { self.check_limits_now(store) } else { Ok(()) }
    }

    #[inline(never)]
    fn check_limits_now(&mut self, store: &Store) -> Abortable {
        self.measure(store).map_err(Abort::Refused)?;
        let is_over = self.build.is_none() && self.workspace.steps.0 > self.budget.step_limit(store);
        if is_over { Err(Abort::OverBudget) } else { Ok(()) }
    }

    /// Checks the memory limit, and sets what the workspace and the undo log may take until the next measurement.
    #[inline(never)]
    pub fn measure(&mut self, store: &Store) -> Result<()> {
        let before = self.memory.used;
        match &self.build {
            Some(progress) => {
                progress.tables.iter().chain(&store.newly_indexed).for_each(|&view| self.memory.recount(store, view));
                self.memory.measure_unless_counted(store);
            }
            None => self.memory.measure(store),
        }
        self.memory.check_growth(before)?;
        let scratch = self.memory.scratch_limit();
        if let Some(progress) = &self.build {
            self.observer.report(progress.share())?;
            self.workspace.byte_limit = scratch;
        } else {
            self.undo_log.shorten(store, &self.memory);
            let within_budget = self.budget.step_limit(store).saturating_mul(STEP_BYTES);
            self.workspace.byte_limit = within_budget.min(scratch as u64) as usize;
        }
        Ok(())
    }
}
