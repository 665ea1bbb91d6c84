//! When a commit stops following its changes, since building every view again would be cheaper.

use crate::store::{Store, ViewId};

/// A commit may always take this many steps.
const LEAST: u64 = if cfg!(test) { 1 << 6 } else { 1 << 16 };

/// The least that a build is thought to take for each cell of a fact.
const PER_CELL: u64 = 4;

#[derive(Clone, Copy, Default)]
pub struct WorkBudget {
    /// The caller can rebuild.
    pub is_limited: bool,
    /// What the views took to build.
    pub build_steps: u64,
    /// The open commit has left the views behind. They stay wrong until a rebuild or a rollback.
    pub is_exhausted: bool,
}

impl WorkBudget {
    /// About what a rebuild would take.
    pub fn rebuild_steps(&self, store: &Store) -> u64 {
        let cells = store.tables[ViewId::DOMAIN].total().small().map_or(u64::MAX, i64::unsigned_abs);
        self.build_steps.max(cells.saturating_mul(PER_CELL))
    }

    /// The steps that a commit may take. Giving up then costs a constant factor at most, whichever way was better.
    pub fn budget(&self, store: &Store) -> u64 {
        if self.is_limited { self.rebuild_steps(store).saturating_mul(2).max(LEAST) } else { u64::MAX }
    }
}
