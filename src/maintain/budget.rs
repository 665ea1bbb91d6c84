//! When a commit stops following its changes, since building every view again would be cheaper.

use crate::Error;
use crate::store::{Store, ViewId};

/// A commit may always take this many steps.
const LEAST_STEPS: u64 = if cfg!(test) { 1 << 6 } else { 1 << 16 };

/// The fewest steps that a build is thought to take for each cell of a fact.
const STEPS_PER_CELL: u64 = 4;

/// Why work on the views ended before they were up to date.
pub enum Abort {
    /// The commit goes on without its views, and a rebuild follows.
    OverBudget,
    /// The commit or the build fails.
    Refused(Error),
}

pub type Abortable<T = ()> = Result<T, Abort>;

#[derive(Default)]
pub struct WorkBudget {
    /// The caller is able to rebuild, so a commit may be left unfinished.
    pub is_limited: bool,
    /// What the installed views took to build.
    pub build_steps: u64,
    /// The open commit has left the views behind. They stay wrong until a rebuild or a rollback.
    pub is_exhausted: bool,
}

impl WorkBudget {
    /// About the steps that a rebuild would take.
    pub fn rebuild_steps(&self, store: &Store) -> u64 {
        let cells = store.tables[ViewId::DOMAIN].total().small().map_or(u64::MAX, i64::unsigned_abs);
        self.build_steps.max(cells.saturating_mul(STEPS_PER_CELL))
    }

    /// The steps that a commit may take. Giving up then costs a constant factor at most, whichever way was better.
    pub fn step_limit(&self, store: &Store) -> u64 {
        let applies = self.is_limited && !self.is_exhausted;
        if applies { self.rebuild_steps(store).saturating_mul(2).max(LEAST_STEPS) } else { u64::MAX }
    }
}
