//! The dynamic engine: every view is stored, and a changed row is followed along the atoms that read it.
//!
//! At all times a view's table, plus the deltas queued for it, is what its definition gives on the tables as they
//! stand. So writes may come in any order, and once the queue is empty every view is right.

use super::antijoin::{Listener, Scale};
use super::delta::{Change, Deltas, Reactions, Workspace};
use super::memory::Memory;
use super::operator::{Editor, Upkeep};
use super::progress::BuildObserver;
use super::undo_log::UndoLog;
use super::writer::State;
use crate::Result;
use crate::read::{IndexOrder, Steps};
use crate::store::{Element, IndexId, PerView, Store, ViewId, Weight};

/// A long transaction or a build empties the queue whenever it holds this many bytes.
pub const BATCH_BYTES: usize = 1 << 16;

/// What the engine knows of a view that is installed.
#[derive(Default)]
pub struct Node {
    pub(super) is_installed: bool,
    pub(super) build_steps: u64,
    pub(super) upkeep: Upkeep,
    pub(super) reactions: Reactions,
    pub(super) scales: Vec<Scale>,
    pub(super) listeners: Vec<Listener>,
    /// The indexes of its inputs that it needs.
    pub(super) orders: Vec<IndexOrder>,
    /// It has a scale or a listener.
    pub(super) is_heard: bool,
    /// It has no reaction either.
    pub(super) is_unread: bool,
    /// The lists that a write to it touches first, with the column of the row that anchors each.
    pub(super) first_lists: Vec<(IndexOrder, usize)>,
}

impl Node {
    /// Brings the last three fields up to date.
    pub fn summarise(&mut self, view: ViewId, store: &Store) {
        /// More misses than these do not overlap.
        const MOST: usize = 6;
        let shape = store.tables[view].shape();
        let anchors = if shape.arity == 1 && !shape.weighted { 0 } else { 1 + usize::from(shape.symmetric) };
        let own = (0..shape.arity.min(anchors)).map(|column| (IndexOrder::primary(view), column));
        self.first_lists.clear();
        for list in own.chain(self.reactions.first_lists()) {
            if self.first_lists.len() < MOST && !self.first_lists.contains(&list) {
                self.first_lists.push(list);
            }
        }
        self.is_heard = !(self.scales.is_empty() && self.listeners.is_empty());
        self.is_unread = !self.is_heard && self.reactions.is_empty();
    }

    #[inline(always)]
    pub fn prefetch_all<'a>(&self, store: &Store, rows: impl Iterator<Item = &'a [Element]> + Clone) {
        for (order, column) in &self.first_lists {
            order.table(store).prefetch(order.index, rows.clone().map(|row| row[*column]));
        }
    }
}

pub struct Maintainer {
    pub(super) nodes: PerView<Node>,
    pub(super) state: State,
    batch: Deltas,
}

impl Maintainer {
    pub fn new(memory_limit: usize) -> Self {
        let memory = Memory::new(memory_limit);
        let workspace = Workspace { room: memory.room(), ..Workspace::default() };
        let (undo_log, budget, monitor, lists) = Default::default();
        let state = State { workspace, undo_log, is_building: false, memory, budget, monitor, lists };
        Maintainer { nodes: PerView::default(), state, batch: Deltas::default() }
    }

    /// An engine with the same settings and no views.
    pub fn successor(&self) -> Self {
        let mut maintainer = Maintainer::new(0);
        maintainer.state.memory = self.state.memory.clone();
        maintainer.observe(self.state.monitor.observer.clone());
        maintainer.state.undo_log.complete = self.state.undo_log.complete;
        maintainer.state.budget.is_limited = self.state.budget.is_limited;
        maintainer
    }

    /// Lets a commit stop following its changes once that has cost more than a rebuild would. The caller must then
    /// check [`is_behind`](Self::is_behind) before it commits.
    pub fn allow_falling_behind(&mut self, is_allowed: bool) {
        self.state.budget.is_limited = is_allowed;
    }

    /// Has the open commit stopped following its changes? The views stay wrong until a rebuild or a rollback.
    #[inline]
    pub fn is_behind(&self) -> bool {
        self.state.budget.is_exhausted
    }

    /// About the steps that building every view again would take.
    pub fn rebuild_steps(&self, store: &Store) -> u64 {
        self.state.budget.rebuild_steps(store)
    }

    pub fn undo_log(&mut self) -> &mut UndoLog {
        &mut self.state.undo_log
    }

    /// Replaces whoever hears how far builds have come.
    pub fn observe(&mut self, observer: BuildObserver) {
        self.state.monitor.observer = observer;
    }

    /// Replaces the limit on memory.
    pub fn limit_memory(&mut self, bytes: usize, store: &Store) {
        self.state.memory.limit = bytes;
        self.state.memory.reset(store.bytes());
        self.state.memory.make_due();
        self.state.workspace.room = self.state.memory.room();
    }

    /// Counts this much memory outside the store against the limit, in place of what was counted before.
    pub fn set_aside(&mut self, bytes: usize) {
        self.state.memory.aside = bytes;
    }

    /// Refuses to let that memory grow beyond the limit.
    pub fn admit_aside(&self, bytes: usize) -> Result<()> {
        let memory = &self.state.memory;
        if bytes.saturating_sub(memory.aside) > memory.free() { Err(memory.exceeded()) } else { Ok(()) }
    }

    /// The work since this was last called.
    #[inline]
    pub fn take_steps(&mut self) -> Steps {
        std::mem::take(&mut self.state.workspace.steps)
    }

    /// Starts to load what a write to this fact will touch.
    #[inline(always)]
    pub fn prefetch(&self, store: &Store, view: ViewId, row: &[Element]) {
        self.nodes[view].prefetch_all(store, std::iter::once(row));
        store.tables[ViewId::DOMAIN].prefetch(IndexId::PRIMARY, row.iter().copied());
    }

    /// Counts one occurrence of an element more or less, and says whether it has left the domain.
    #[inline(always)]
    pub fn count_occurrence(&mut self, store: &mut Store, element: Element, is_new: bool) -> Result<bool> {
        let (view, delta) = (ViewId::DOMAIN, if is_new { 1 } else { -1 });
        match self.state.add(&self.nodes[view], &mut store.tables[view], view, &[element], delta) {
            Some(old) => Ok(old == 1 && !is_new),
            None => self.count_occurrence_in_full(store, element, delta),
        }
    }

    #[inline(never)]
    fn count_occurrence_in_full(&mut self, store: &mut Store, element: Element, delta: i32) -> Result<bool> {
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
        let reverse;
        let mirror = match *row {
            [left, right] if left != right && store.tables[view].shape().symmetric => {
                reverse = [right, left];
                Some(&reverse)
            }
            _ => None,
        };
        let change = Change { row, mirror, old, new };
        if !self.state.budget.is_exhausted {
            let outcome = match &self.nodes[view] {
                node if node.is_unread && row.len() <= 2 => self.state.write_unread(store, view, change),
                node => self.state.write(node, store, view, change),
            };
            match outcome {
                Ok(()) if self.state.workspace.queue.bytes() > BATCH_BYTES => return self.settle(store),
                Err(_) if self.state.budget.is_exhausted => {}
                outcome => return outcome,
            }
        }
        self.state.write_alone(store, view, change)
    }

    /// Gives some rows of stored views the weights that they have in another store, and follows that to the end.
    pub fn replay<'a>(
        &mut self,
        store: &mut Store,
        other: &Store,
        mut rows: impl Iterator<Item = (ViewId, &'a [Element])>,
    ) -> Result<()> {
        let is_limited = std::mem::take(&mut self.state.budget.is_limited);
        let outcome = self.state.measure(store).and_then(|()| {
            rows.try_for_each(|(view, row)| {
                let (old, new) = (store.tables[view].weight(row), other.tables[view].weight(row));
                if old == new { Ok(()) } else { self.write(store, view, row, &old, &new) }
            })?;
            self.settle(store)
        });
        self.state.budget.is_limited = is_limited;
        outcome
    }

    /// Brings every view up to date, unless its budget is exhausted.
    #[inline(always)]
    pub fn settle(&mut self, store: &mut Store) -> Result<()> {
        if self.state.workspace.queue.bytes() == 0 { Ok(()) } else { self.empty_queue(store) }
    }

    #[inline(never)]
    fn empty_queue(&mut self, store: &mut Store) -> Result<()> {
        let Maintainer { nodes, state, batch } = self;
        while let Some(view) = state.workspace.queue.pop(batch) {
            let node = &nodes[view];
            let outcome = match &node.upkeep {
                Upkeep::Add => state.take_in(node, store, view, batch),
                upkeep => Editor { state, nodes, store, edits: Vec::new() }.run(upkeep, batch),
            };
            state.workspace.queue.give_back(view, batch);
            match outcome {
                Err(_) if state.budget.is_exhausted => state.workspace.queue.clear(),
                outcome => outcome?,
            }
        }
        Ok(())
    }

    /// Takes back every write since the undo log was last cleared.
    pub fn roll_back(&mut self, store: &mut Store) {
        self.state.workspace.queue.clear();
        self.state.budget.is_exhausted = false;
        self.state.undo_log.undo(store);
        self.state.memory.reset(store.bytes());
    }
}
