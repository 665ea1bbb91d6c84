//! Changes that views have yet to take in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::store::{Element, PerView, ViewId, Weight};

/// A buffer keeps room for this many rows between commits.
pub const KEPT_ROWS: usize = 1 << 12;

/// Rows of one width, each with a change to its weight.
#[derive(Default)]
pub struct Deltas {
    width: usize,
    cells: Vec<Element>,
    weights: Vec<Weight>,
    /// The first two cells and the place of each row, in the order in which they are handed out.
    order: Vec<(u64, usize)>,
}

impl Deltas {
    #[inline(always)]
    pub fn push(&mut self, row: impl ExactSizeIterator<Item = Element>, weight: &Weight) {
        let start = self.cells.len();
        self.width = row.len();
        self.cells.extend(row);
        let (last, row) = self.cells[start.saturating_sub(self.width)..].split_at(self.width.min(start));
        match self.weights.last_mut() {
            Some(sum) if last.iter().zip(row).fold(true, |same, (old, new)| same & (old == new)) => {
                *sum += weight;
                self.cells.truncate(start);
            }
            _ => self.weights.push(weight.clone()),
        }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn bytes(&self) -> usize {
        self.len() * row_bytes(self.width)
    }

    #[inline(always)]
    fn row(&self, place: usize) -> &[Element] {
        &self.cells[place * self.width..][..self.width]
    }

    /// The rows in the order of arrival.
    #[inline(always)]
    pub fn arrived(&self) -> impl Iterator<Item = &[Element]> {
        (0..self.len()).map(|place| self.row(place))
    }

    /// Might some changes cancel?
    #[inline(always)]
    pub fn is_mixed(&self) -> bool {
        let is_gain = |weight: &Weight| weight.small().map(i64::is_positive);
        self.weights.iter().any(|weight| is_gain(weight) != is_gain(&self.weights[0]))
    }

    /// Sorts the rows and gives the first of equal rows the weight of them all.
    pub fn consolidate(&mut self) {
        if self.len() < 2 {
            return;
        }
        let mut order = std::mem::take(&mut self.order);
        let start = |row: &[Element]| u64::from(row[0]) << 32 | u64::from(row.get(1).copied().unwrap_or(0));
        order.extend((0..self.len()).map(|place| (start(self.row(place)), place)));
        let compare = |this: &Self, left: &(u64, usize), right: &(u64, usize)| match left.0.cmp(&right.0) {
            std::cmp::Ordering::Equal if this.width > 2 => this.row(left.1).cmp(this.row(right.1)),
            ordering => ordering,
        };
        order.sort_unstable_by(|left, right| compare(self, left, right));
        order.dedup_by(|next, kept| {
            let same = compare(self, next, kept).is_eq();
            if same {
                let weight = std::mem::take(&mut self.weights[next.1]);
                self.weights[kept.1] += &weight;
            }
            same
        });
        self.order = order;
    }

    /// The row at a place in the order: that of arrival, or the sorted one after consolidation.
    #[inline(always)]
    pub fn get(&self, at: usize) -> Option<(&[Element], &Weight)> {
        let place = if self.order.is_empty() { at } else { self.order.get(at)?.1 };
        self.weights.get(place).map(|weight| (self.row(place), weight))
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (&[Element], &Weight)> {
        (0..).map_while(|at| self.get(at)).filter(|(_, weight)| !weight.is_zero())
    }

    #[inline]
    pub fn clear(&mut self) {
        if self.weights.capacity() > 4 * KEPT_ROWS {
            *self = Deltas::default();
        }
        self.cells.clear();
        self.weights.clear();
        self.order.clear();
    }
}

fn row_bytes(width: usize) -> usize {
    width * size_of::<Element>() + size_of::<Weight>() + size_of::<(u64, usize)>()
}

/// A view, with what places it in the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ranked {
    pub rank: usize,
    pub view: ViewId,
}

/// The deltas of all views. Lower views are taken first, so each is taken once in a commit.
#[derive(Default)]
pub struct Queue {
    deltas: PerView<Deltas>,
    waiting: BinaryHeap<Reverse<Ranked>>,
    /// What all waiting rows take.
    bytes: usize,
}

impl Queue {
    pub fn add_view(&mut self, view: ViewId) {
        self.deltas.set(view, Deltas::default());
    }

    #[inline(always)]
    pub fn push(&mut self, target: Ranked, row: impl ExactSizeIterator<Item = Element>, weight: &Weight) {
        let deltas = &mut self.deltas[target.view];
        let before = deltas.len();
        if before == 0 {
            self.waiting.push(Reverse(target));
        }
        deltas.push(row, weight);
        self.bytes += (deltas.len() - before) * row_bytes(deltas.width);
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Exchanges the deltas of the lowest view that has some for the empty `batch`.
    #[inline]
    pub fn pop(&mut self, batch: &mut Deltas) -> Option<ViewId> {
        let Reverse(Ranked { view, .. }) = self.waiting.pop()?;
        std::mem::swap(&mut self.deltas[view], batch);
        self.bytes -= batch.bytes();
        Some(view)
    }

    /// Returns a view's buffer, so that each keeps the room that it needs.
    #[inline]
    pub fn give_back(&mut self, view: ViewId, batch: &mut Deltas) {
        batch.clear();
        std::mem::swap(&mut self.deltas[view], batch);
    }

    pub fn clear(&mut self) {
        while self.pop(&mut Deltas::default()).is_some() {}
    }
}
