//! Where one thread of a build collects the rows of an anchor.

use super::deltas::{Deltas, SmallDelta};
use crate::join::Flow;
use crate::read::Steps;
use crate::store::{Element, NULL, Weight};

#[derive(Default)]
pub struct BuildBuffer {
    pub rows: Deltas,
    /// The bytes that `rows` may take.
    pub byte_limit: usize,
    pub values: Vec<Element>,
    pub steps: Steps,
    /// Empty, or for a binary view with dense lists a sum for each slot, so that a row found many times is sorted once.
    pub dense: Vec<i64>,
    /// All the slots whose dense sums are not zero.
    pub touched: Vec<Element>,
}

impl BuildBuffer {
    pub fn new(variables: usize, byte_limit: usize) -> Self {
        BuildBuffer { byte_limit, values: vec![NULL; variables], ..BuildBuffer::default() }
    }

    /// Sorts the rows of an anchor, and adds up equal ones.
    pub fn finish_anchor(&mut self, anchor: Element) {
        for entry in self.touched.drain(..) {
            let sum = std::mem::take(&mut self.dense[entry as usize]);
            self.rows.push([anchor, entry].into_iter(), &Weight::Small(sum));
        }
        self.rows.consolidate();
    }
}

/// Adds to a dense sum. Breaks if that overflows, which takes more assignments than any build lives to see.
#[inline(always)]
pub fn add_dense(dense: &mut [i64], touched: &mut Vec<Element>, entry: Element, delta: SmallDelta) -> Flow {
    let sum = &mut dense[entry as usize];
    if *sum == 0 {
        touched.push(entry);
    }
    let Some(new) = sum.checked_add(delta.get().into()) else { return Flow::Break(()) };
    *sum = new;
    Flow::Continue(())
}
