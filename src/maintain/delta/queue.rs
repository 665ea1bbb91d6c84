//! The queue of rows that views have yet to process: deltas for a sum, and what its triggers queued for an operator.

use super::deltas::Deltas;
use crate::store::{Element, PerView, ViewId, Weight};

/// A view with its rank, which is above the ranks of its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RankedView {
    pub rank: u32,
    pub view: ViewId,
}

/// Views of lower rank are taken first, so each is taken once while the queue is emptied.
#[derive(Default)]
pub struct DeltaQueue {
    deltas: PerView<Deltas>,
    /// The views with deltas, the lowest last.
    waiting: Vec<RankedView>,
    /// The size of all queued rows.
    bytes: usize,
}

impl DeltaQueue {
    pub fn add_view(&mut self, view: ViewId) {
        self.deltas.set(view, Deltas::default());
    }

    /// Lets `add` add to the deltas of a view.
    #[inline(always)]
    pub fn extend<T>(&mut self, target: RankedView, add: impl FnOnce(&mut Deltas) -> T) -> T {
        let deltas = &mut self.deltas[target.view];
        let before = deltas.bytes();
        let outcome = add(deltas);
        self.bytes += deltas.bytes() - before;
        if before == 0 && !deltas.is_empty() {
            self.waiting.push(target);
            let mut at = self.waiting.len() - 1;
            while at > 0 && self.waiting[at - 1] < target {
                self.waiting.swap(at - 1, at);
                at -= 1;
            }
        }
        outcome
    }

    #[inline]
    pub fn push(&mut self, target: RankedView, row: impl ExactSizeIterator<Item = Element>, weight: &Weight) {
        self.extend(target, |deltas| deltas.push(row, weight));
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Exchanges the deltas of the lowest view that has some for the empty `batch`.
    #[inline(always)]
    pub fn pop(&mut self, batch: &mut Deltas) -> Option<ViewId> {
        let RankedView { view, .. } = self.waiting.pop()?;
        std::mem::swap(&mut self.deltas[view], batch);
        self.bytes -= batch.bytes();
        Some(view)
    }

    /// Empties a popped batch and gives its buffer back, so that each view keeps the capacity that it needs.
    #[inline(always)]
    pub fn recycle(&mut self, view: ViewId, batch: &mut Deltas) {
        batch.clear();
        std::mem::swap(&mut self.deltas[view], batch);
    }

    pub fn clear(&mut self) {
        while self.pop(&mut Deltas::default()).is_some() {}
    }
}
