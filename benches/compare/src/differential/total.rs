//! The way out of a dataflow: a sum, which is cheaper than a `count` operator because it needs no arrangement.

use std::cell::Cell;
use std::rc::Rc;

use differential_dataflow::Data;
use timely::dataflow::ProbeHandle;

use super::{Collection, Time};

/// A weighted sum over the records of a collection, up to date once the probe has passed the latest commit.
pub struct Total(Rc<Cell<i64>>);

impl Total {
    pub fn of<D: Data>(collection: Collection<D>, probe: &ProbeHandle<Time>) -> Self {
        Total::weighted(collection, probe, |_| 1)
    }

    pub fn weighted<D: Data>(
        collection: Collection<D>,
        probe: &ProbeHandle<Time>,
        weight: impl Fn(&D) -> i64 + 'static,
    ) -> Self {
        let total = Rc::new(Cell::new(0));
        let sum = Rc::clone(&total);
        collection
            .inspect(move |(record, _, diff)| sum.update(|sum| sum + weight(record) * i64::from(*diff)))
            .probe_with(probe);
        Total(total)
    }

    pub fn get(&self) -> i64 {
        self.0.get()
    }
}
