//! When to check whether hubs have outgrown the plans.
//!
//! A check is due once costly commits have taken as many steps as a rebuild would, so rebuilds never take more than
//! the updates themselves do.

/// A commit that takes no more steps than this is no sign of a hub.
const CHEAP_STEPS: u64 = if cfg!(test) { 1 << 4 } else { 1 << 9 };

#[derive(Default)]
pub struct RebuildSchedule {
    /// The steps of the costly commits since the last check.
    cost: u64,
    /// The cost at which the last check was due.
    last_cost: u64,
    /// After a rebuild that did not fit, the next check waits for twice the cost.
    least_cost: u64,
}

impl RebuildSchedule {
    /// Notes the steps of a commit, and says whether a check is due.
    #[inline]
    pub fn is_due(&mut self, steps: u64, rebuild_steps: impl FnOnce() -> u64) -> bool {
        if steps <= CHEAP_STEPS {
            return false;
        }
        self.cost = self.cost.saturating_add(steps);
        let is_due = self.cost > rebuild_steps().max(self.least_cost);
        if is_due {
            self.last_cost = std::mem::take(&mut self.cost);
        }
        is_due
    }

    pub fn back_off(&mut self) {
        self.least_cost = self.last_cost.saturating_mul(2);
    }
}

#[test]
fn cheap_commits_never_call_for_a_check_and_a_failure_doubles_the_wait() {
    let mut schedule = RebuildSchedule::default();
    assert!((0..1000).all(|_| !schedule.is_due(CHEAP_STEPS, || 250)));
    let commits_to_check = |schedule: &mut RebuildSchedule| (1..).find(|_| schedule.is_due(100, || 250));
    assert_eq!(commits_to_check(&mut schedule), Some(3));
    schedule.back_off();
    assert_eq!(commits_to_check(&mut schedule), Some(7));
}
