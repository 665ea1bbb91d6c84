//! The memory limit of a process, as the workers in it share it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::maintain::exceeded;
use crate::stream::Datum;
use crate::{Result, Value};

/// The bytes that updates and results may take while they are under way, under a memory limit.
pub fn message_room(limit: usize) -> usize {
    (4 << 20) + limit / 4
}

/// About the bytes that an update or a change with these values takes on its way, in all its copies.
#[inline]
pub fn message_bytes(values: &[Datum]) -> usize {
    let text = |value: Value<'_>| if value.as_i64().is_some() || value.is_null() { 0 } else { 32 + value.text().len() };
    160 + values.iter().map(|value| 3 * (size_of::<Datum>() + text(value.value()))).sum::<usize>()
}

/// A number of bytes that is part of a total among threads, until this is dropped.
#[derive(Default)]
pub struct Tally {
    total: Arc<AtomicUsize>,
    own: usize,
}

impl Tally {
    /// Another part of the same total.
    pub fn sibling(&self) -> Tally {
        Tally { total: self.total.clone(), own: 0 }
    }

    pub fn set(&mut self, bytes: usize) {
        self.total.fetch_add(bytes.wrapping_sub(std::mem::replace(&mut self.own, bytes)), Ordering::Relaxed);
    }

    pub fn total(&self) -> usize {
        self.total.load(Ordering::Relaxed)
    }
}

impl Drop for Tally {
    fn drop(&mut self) {
        self.set(0);
    }
}

/// One thread's part in what the workers of a process hold.
pub struct WorkerBudget {
    /// The shards, with their halos.
    pub stored: Tally,
    /// The messages and the results of the present timestamp.
    under_way: Tally,
    /// Those of this thread, of which the tally has all but the latest few.
    own_under_way: usize,
    limit: usize,
    workers: usize,
    processes: usize,
}

impl WorkerBudget {
    /// For so many workers in each of so many processes.
    pub fn new(workers: usize, processes: usize) -> Self {
        let (stored, under_way) = Default::default();
        WorkerBudget { stored, under_way, own_under_way: 0, limit: usize::MAX, workers, processes }
    }

    /// Another thread's part, under a limit for the process.
    pub fn sibling(&self, limit: usize) -> Self {
        let (stored, under_way) = (self.stored.sibling(), self.under_way.sibling());
        WorkerBudget { stored, under_way, own_under_way: 0, limit, ..*self }
    }

    /// Without a limit for the process, each worker keeps that of its own database.
    pub fn is_shared(&self) -> bool {
        self.limit < usize::MAX
    }

    /// The bytes that one shard may grow by, since all may grow at once.
    pub fn share_of_free(&self) -> usize {
        self.limit.saturating_sub(self.stored.total()) / self.workers
    }

    /// Counts a message or a result until the timestamp ends. The results of all processes meet in the first.
    #[inline]
    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        /// The total is shared, so it is changed only once in so many bytes.
        const STEP: usize = 1 << 14;
        self.own_under_way += bytes;
        if self.own_under_way < self.under_way.own + STEP {
            return Ok(());
        }
        self.under_way.set(self.own_under_way);
        if self.under_way.total() > message_room(self.limit) / self.processes {
            Err(exceeded(self.limit))
        } else {
            Ok(())
        }
    }

    pub fn end_timestamp(&mut self) {
        self.own_under_way = 0;
        self.under_way.set(0);
    }
}
