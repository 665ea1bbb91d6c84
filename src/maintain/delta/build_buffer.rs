//! Where a build puts the rows that it finds.

use super::deltas::{Amount, Deltas};
use crate::join::Flow;
use crate::read::Steps;
use crate::store::{Element, NULL, Weight};

pub struct Sink {
    pub rows: Deltas,
    /// In a binary view with dense lists, these take the rows of one anchor first.
    pub counters: Option<Counters>,
    /// The rows may take this many bytes.
    pub room: usize,
    pub values: Vec<Element>,
    pub steps: Steps,
}

impl Sink {
    pub fn new(variables: usize, room: usize) -> Self {
        Sink { rows: Deltas::default(), counters: None, room, values: vec![NULL; variables], steps: Steps::default() }
    }

    /// Sorts the rows of an anchor, and adds up equal ones.
    pub fn close(&mut self, anchor: Element) {
        if let Some(Counters { sums, touched }) = &mut self.counters {
            for entry in touched.drain(..) {
                self.rows.push([anchor, entry].into_iter(), &Weight::Small(std::mem::take(&mut sums[entry as usize])));
            }
        }
        self.rows.consolidate();
    }
}

/// A sum for each slot, so that a row found many times is sorted once.
pub struct Counters {
    sums: Vec<i64>,
    /// All the slots whose sums are not zero.
    touched: Vec<Element>,
}

impl Counters {
    pub fn new(slots: usize) -> Self {
        Counters { sums: vec![0; slots], touched: Vec::new() }
    }

    /// Breaks if the sum overflows, which takes more assignments than any build lives to see.
    #[inline(always)]
    pub fn add(&mut self, entry: Element, amount: Amount) -> Flow {
        let sum = &mut self.sums[entry as usize];
        if *sum == 0 {
            self.touched.push(entry);
        }
        sum.checked_add(amount.get().into()).map_or(Flow::Break(()), |new| {
            *sum = new;
            Flow::Continue(())
        })
    }
}
