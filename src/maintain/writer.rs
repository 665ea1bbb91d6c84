//! Writes one row, and queues what follows from it.

use super::antijoin::Scale;
use super::budget::WorkBudget;
use super::delta::{Amount, Change, Deltas, Workspace};
use super::maintainer::Node;
use super::memory::Memory;
use super::progress::Monitor;
use super::undo_log::UndoLog;
use crate::join::Flow;
use crate::store::{Element, Store, Table, ViewId, Weight};
use crate::{Error, Result};

/// About the most that a step adds to the queue.
const STEP_BYTES: u64 = 32;

/// Cache misses are started so many rows ahead, and for so many at a time.
const WAVE: usize = 32;
const STEP: usize = 8;

/// What a commit changes apart from the store.
pub struct State {
    pub workspace: Workspace,
    pub undo_log: UndoLog,
    /// A build is undone by dropping its views, and needs no undo log.
    pub is_building: bool,
    pub memory: Memory,
    pub budget: WorkBudget,
    pub monitor: Monitor,
    /// Room for the lists that marks point to.
    pub lists: Deltas,
}

impl State {
    /// Rows of one and two cells get code of their own, with their length known.
    #[inline(always)]
    pub(super) fn write(&mut self, node: &Node, store: &mut Store, view: ViewId, change: Change<'_>) -> Result<()> {
        match change.row.len() {
            1 => self.write_sized::<1>(node, store, view, change),
            2 => self.write_sized::<2>(node, store, view, change),
            _ => self.write_wide(node, store, view, change),
        }
    }

    #[inline(never)]
    fn write_sized<const CELLS: usize>(
        &mut self,
        node: &Node,
        store: &mut Store,
        view: ViewId,
        change: Change<'_>,
    ) -> Result<()> {
        let mirror = change.mirror.filter(|_| CELLS == 2);
        self.write_any(node, store, view, Change { row: &change.row[..CELLS], mirror, ..change })
    }

    #[inline(never)]
    fn write_wide(&mut self, node: &Node, store: &mut Store, view: ViewId, change: Change<'_>) -> Result<()> {
        self.write_any(node, store, view, Change { mirror: None, ..change })
    }

    #[inline(always)]
    fn write_any(&mut self, node: &Node, store: &mut Store, view: ViewId, change: Change<'_>) -> Result<()> {
        let reacts = !node.reactions.is_empty();
        if reacts {
            self.workspace.values[..change.row.len()].copy_from_slice(change.row);
            let flow = node.reactions.run(store, &change, false, &mut self.workspace);
            self.within_room(flow)?;
        }
        self.set(store, view, change.row, change.old, change.new);
        if let Some(mirror) = change.mirror {
            self.set(store, view, mirror, change.old, change.new);
        }
        if reacts {
            let flow = node.reactions.run(store, &change, true, &mut self.workspace);
            self.within_room(flow)?;
        }
        if node.is_heard && change.flips() {
            self.tell(node, store, &change);
        }
        if self.memory.is_due(1) { self.measure(store) } else { Ok(()) }
    }

    /// Writes a row of a view that no other reads, as in a load.
    #[inline(always)]
    pub(super) fn write_unread(&mut self, store: &mut Store, view: ViewId, change: Change<'_>) -> Result<()> {
        self.set(store, view, change.row, change.old, change.new);
        if let Some(mirror) = change.mirror {
            self.set(store, view, mirror, change.old, change.new);
        }
        if self.memory.is_due(1) { self.measure(store) } else { Ok(()) }
    }

    /// Finishes a write to a stored view, and tells no other.
    #[inline(never)]
    pub(super) fn write_alone(&mut self, store: &mut Store, view: ViewId, change: Change<'_>) -> Result<()> {
        self.workspace.queue.clear();
        if store.tables[view].weight(change.row) != *change.new {
            change.rows().for_each(|row| self.set(store, view, row, change.old, change.new));
        }
        if self.memory.is_due(1) { self.measure(store) } else { Ok(()) }
    }

    #[inline(always)]
    fn set(&mut self, store: &mut Store, view: ViewId, row: &[Element], old: &Weight, new: &Weight) {
        self.workspace.steps.tick();
        if !self.is_building {
            self.undo_log.record(view, row, old, old.is_zero() || new.is_zero());
        }
        store.tables[view].set(row, old, new);
    }

    /// Adds to a weight in one go, if nothing above can notice. Returns the old one if it did.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        node: &Node,
        table: &mut Table,
        view: ViewId,
        row: &[Element],
        delta: i32,
    ) -> Option<u32> {
        if node.reactions.are_weighing() {
            return None;
        }
        let old = table.add(row, delta, node.is_unread)?;
        self.workspace.steps.tick();
        if !self.is_building {
            self.undo_log.record_small(view, row, old, old == 0 || old.wrapping_add_signed(delta) == 0);
        }
        Some(old)
    }

    #[inline(never)]
    fn tell(&mut self, node: &Node, store: &mut Store, change: &Change<'_>) {
        for scale in &node.scales {
            for row in change.rows() {
                if !scale.is_light(store, row) {
                    self.weigh(scale, store, row, change.old.is_zero());
                }
            }
        }
        for listener in &node.listeners {
            if listener.is_alert(store) {
                change.rows().for_each(|row| listener.hear(store, row, &mut self.workspace.queue));
            }
        }
        self.workspace.steps.0 += (node.scales.len() + node.listeners.len()) as u64;
    }

    #[inline(never)]
    fn weigh(&mut self, scale: &Scale, store: &mut Store, row: &[Element], is_new: bool) {
        for entry in scale.entries(store, row, is_new) {
            let old = store.tables[scale.heavy].weight(&[entry]);
            self.set(store, scale.heavy, &[entry], &old, &(&old + &Weight::Small(if is_new { 1 } else { -1 })));
        }
    }

    #[inline(always)]
    pub(super) fn within_room(&mut self, flow: Flow) -> Result<()> {
        if flow.is_break() { Err(self.give_up()) } else { Ok(()) }
    }

    /// The error for work that has no more room. It is not passed on if a rebuild can follow.
    #[cold]
    fn give_up(&mut self) -> Error {
        self.budget.is_exhausted = self.budget.is_limited && !self.is_building;
        self.memory.exceeded()
    }

    #[inline(never)]
    pub(super) fn measure(&mut self, store: &Store) -> Result<()> {
        let bytes = store.bytes();
        self.memory.measured(bytes)?;
        if self.is_building {
            self.monitor.report()?;
        } else {
            self.undo_log.shorten(store, bytes);
        }
        let budget = if self.is_building || self.budget.is_exhausted { u64::MAX } else { self.budget.budget(store) };
        self.workspace.room =
            self.memory.room().min(usize::try_from(budget.saturating_mul(STEP_BYTES)).unwrap_or(usize::MAX));
        if self.undo_log.bytes() > self.memory.room() {
            if self.undo_log.complete {
                return Err(self.memory.exceeded());
            }
            self.undo_log.stop(store);
        }
        if self.workspace.steps.0 > budget { Err(self.give_up()) } else { Ok(()) }
    }

    /// Takes the queued changes of a sum into its table.
    #[inline(always)]
    pub(super) fn take_in(&mut self, node: &Node, store: &mut Store, view: ViewId, batch: &mut Deltas) -> Result<()> {
        // A row that goes and comes back must not disturb the views above.
        if node.reactions.are_weighing() || !node.is_unread && batch.is_mixed() {
            batch.consolidate();
        }
        match batch.width() {
            1 => self.take_sized::<2>(node, store, view, batch),
            2 => self.take_sized::<3>(node, store, view, batch),
            _ => self.take_wide(node, store, view, batch),
        }
    }

    /// A row has `WORDS` words with its change.
    #[inline(never)]
    fn take_sized<const WORDS: usize>(
        &mut self,
        node: &Node,
        store: &mut Store,
        view: ViewId,
        batch: &Deltas,
    ) -> Result<()> {
        let is_weighted = store.tables[view].shape().weighted;
        let all = batch.words().as_chunks::<WORDS>().0;
        let prefetch =
            |store: &Store, rows: &[[u32; WORDS]]| node.prefetch_all(store, rows.iter().map(|row| &row[..WORDS - 1]));
        if all.len() > 1 {
            prefetch(store, &all[..all.len().min(WAVE)]);
        }
        let mut ahead = all.chunks(STEP).skip(WAVE / STEP);
        for rows in all.chunks(STEP) {
            ahead.next().into_iter().for_each(|later| prefetch(store, later));
            for row in rows {
                let (row, word) = (&row[..WORDS - 1], row[WORDS - 1]);
                match Amount::in_word(word).map(Amount::get).filter(|&amount| is_weighted && amount != 0) {
                    Some(amount) if self.add(node, &mut store.tables[view], view, row, amount).is_some() => {}
                    _ => self.take_one(node, store, view, row, &batch.weight(word))?,
                }
            }
            if self.memory.is_due(rows.len()) {
                self.measure(store)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn take_wide(&mut self, node: &Node, store: &mut Store, view: ViewId, batch: &Deltas) -> Result<()> {
        let width = batch.width();
        for rows in batch.words().chunks(WAVE * (width + 1)).map(|words| words.chunks_exact(width + 1)) {
            node.prefetch_all(store, rows.clone());
            rows.into_iter()
                .try_for_each(|row| self.take_one(node, store, view, &row[..width], &batch.weight(row[width])))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn take_one(
        &mut self,
        node: &Node,
        store: &mut Store,
        view: ViewId,
        row: &[Element],
        delta: &Weight,
    ) -> Result<()> {
        if delta.is_zero() {
            return Ok(());
        }
        let table = &store.tables[view];
        let old = if table.shape().weighted { table.weight(row) } else { (*delta != Weight::ONE).into() };
        self.write(node, store, view, Change { row, mirror: None, old: &old, new: &(&old + delta) })
    }
}
