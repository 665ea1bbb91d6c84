//! The counter on which claims of complexity are tested.

/// Work done, in lookups and list entries visited.
#[derive(Clone, Copy, Debug, Default)]
pub struct Steps(pub u64);

impl Steps {
    #[inline(always)]
    pub fn tick(&mut self) {
        self.0 += 1;
    }
}
