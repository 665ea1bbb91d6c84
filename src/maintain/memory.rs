//! The limit on memory.

use crate::{Error, ErrorKind, Result};

/// Memory is measured once in this many writes. Measuring takes time in proportion to the number of views.
const INTERVAL: usize = if cfg!(test) { 16 } else { 256 };

/// Work in progress may always take this much, so that a full database can still delete.
const SCRATCH: usize = 1 << 20;

/// About what a write that makes a page takes.
const PAGE_BYTES: usize = 1 << 12;

#[derive(Clone)]
pub struct Memory {
    pub limit: usize,
    /// At the last measurement.
    used: usize,
    /// What is held outside the store.
    pub aside: usize,
    /// Writes until the next measurement.
    countdown: usize,
}

impl Memory {
    pub fn new(limit: usize) -> Self {
        Memory { limit, used: 0, aside: 0, countdown: 0 }
    }

    /// Counts some writes, and says whether to measure. Near the limit, where a page may matter, it always does.
    #[inline(always)]
    pub fn is_due(&mut self, writes: usize) -> bool {
        self.countdown = self.countdown.saturating_sub(writes);
        self.countdown == 0
    }

    /// Refuses growth beyond the limit. A database that is beyond it already may go on while it does not grow.
    pub fn measured(&mut self, bytes: usize) -> Result<()> {
        let grew = bytes > self.used;
        self.reset(bytes);
        if grew && bytes + self.aside > self.limit { Err(self.exceeded()) } else { Ok(()) }
    }

    pub fn reset(&mut self, bytes: usize) {
        self.used = bytes;
        self.countdown = (self.free() / PAGE_BYTES).min(INTERVAL);
    }

    pub fn make_due(&mut self) {
        self.countdown = 0;
    }

    pub fn free(&self) -> usize {
        self.limit.saturating_sub(self.used + self.aside)
    }

    /// The bytes that work in progress may take.
    pub fn room(&self) -> usize {
        self.free().max(SCRATCH + self.limit / 16)
    }

    #[cold]
    pub fn exceeded(&self) -> Error {
        let limit = match self.limit {
            bytes if bytes >= 10 << 20 => format!("{} MiB", bytes >> 20),
            bytes => format!("{bytes} bytes"),
        };
        Error::new(ErrorKind::Limit, format!("this would take more than the memory limit of {limit}"))
            .with_hint("raise the limit, or narrow the query: its views grow with a power of the degree")
    }
}
