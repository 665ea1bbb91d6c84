//! The work counters.

use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;

use crate::read::Steps;

/// The steps spent so far on each kind of operation: lookups, list entries visited and rows written.
///
/// They do not depend on the machine, so a test can assert on how they grow. What one step is may change in a later
/// release. A frozen reader counts on by itself, and threads that share one may overwrite each other's steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Work {
    /// Building the views of new queries, building types, and preparing an `ask` from them.
    pub build: u64,
    /// Applying updates, retyping included.
    pub update: u64,
    /// Counting.
    pub count: u64,
    /// Testing tuples.
    pub test: u64,
    /// Enumerating answers.
    pub enumerate: u64,
    /// Reading the change feed.
    pub changes: u64,
    /// Not steps, but the number of times that all views were built again. Their steps count as building.
    pub rebuilds: u64,
}

/// Steps taken through a shared reference.
#[derive(Default)]
pub struct SharedSteps(AtomicU64);

impl SharedSteps {
    /// An atomic addition would cost more than most of the reads that it counts.
    #[inline]
    pub fn add(&self, steps: Steps) {
        self.0.store(self.get().wrapping_add(steps.0), Ordering::Relaxed);
    }

    #[inline]
    fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

impl Clone for SharedSteps {
    fn clone(&self) -> Self {
        SharedSteps(AtomicU64::new(self.get()))
    }
}

#[derive(Clone, Default)]
pub struct WorkCounters {
    pub build: u64,
    pub update: u64,
    pub rebuilds: u64,
    pub count: SharedSteps,
    pub test: SharedSteps,
    pub enumerate: SharedSteps,
    pub changes: SharedSteps,
}

impl WorkCounters {
    pub fn get(&self) -> Work {
        let WorkCounters { build, update, rebuilds, count, test, enumerate, changes } = self;
        let [count, test, enumerate, changes] = [count, test, enumerate, changes].map(SharedSteps::get);
        Work { build: *build, update: *update, count, test, enumerate, changes, rebuilds: *rebuilds }
    }
}
