//! The limit on memory, and when to measure against it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::store::{PerView, Store, ViewId};
use crate::{Error, ErrorKind, Result};

/// Memory is measured once in this many writes. Measuring takes time in proportion to the number of views.
const INTERVAL: usize = if cfg!(test) { 16 } else { 256 };

/// Work in progress may always take this many bytes, so that a full database can still delete.
const LEAST_SCRATCH: usize = 1 << 20;

/// Deletes may take the database beyond its limit by this many bytes and a sixteenth.
const DELETE_MARGIN: usize = 1 << 16;

/// About the bytes of a view's definition and rules, with its share of a query's plan. The first few are part of the
/// program's own size.
const VIEW_BYTES: usize = 1 << 12;
const FREE_VIEWS: usize = 512;

/// About the bytes that a write takes if it makes a page.
pub const PAGE_BYTES: usize = 1 << 12;

/// The totals of the reservations against one database: lasting bytes, and those of work in progress. Clones share them.
#[derive(Clone, Default)]
pub struct ReservedBytes(Arc<[AtomicUsize; 2]>);

impl ReservedBytes {
    pub fn counter(&self, is_scratch: bool) -> &AtomicUsize {
        &self.0[usize::from(is_scratch)]
    }

    pub fn lasting(&self) -> usize {
        self.counter(false).load(Ordering::Relaxed)
    }

    pub fn scratch(&self) -> usize {
        self.counter(true).load(Ordering::Relaxed)
    }

    pub fn is_same(&self, other: &ReservedBytes) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[derive(Default)]
pub struct MemoryLimit {
    pub limit: usize,
    /// The bytes of the store, of private state and of plans at the last measurement.
    pub used: usize,
    /// The bytes that the caller holds beside the store, such as the index of types.
    pub external: usize,
    pub reserved: ReservedBytes,
    /// The derived views that are installed.
    pub derived_views: usize,
    /// Stored queries are being built again, which their plans must not prevent.
    pub is_reopening: bool,
    /// The bytes of each operator that has private state.
    pub private: BTreeMap<ViewId, usize>,
    /// The bytes of each table at its last measurement, and the sum of those and of all private state.
    counted: PerView<usize>,
    total: usize,
    /// No commit has written since all tables were measured, so a build has to measure only those that it changes.
    pub is_counted: bool,
    /// The writes until the next measurement. Near the limit, where one page may matter, there are none.
    pub countdown: usize,
    /// The open transaction has only deleted so far.
    pub is_deleting: bool,
    /// The bytes held when the limit was set, which stored data may have put beyond it.
    pub held_at_start: usize,
}

impl MemoryLimit {
    /// Counts some writes, and says whether to measure.
    #[inline(always)]
    pub fn is_due(&mut self, writes: usize) -> bool {
        self.countdown = self.countdown.saturating_sub(writes);
        self.countdown == 0
    }

    pub fn measure(&mut self, store: &Store) {
        self.counted.replace(store.tables.iter().map(|(_, table)| table.bytes()));
        self.total = self.counted.iter().map(|(_, bytes)| bytes).chain(self.private.values()).sum();
        self.is_counted = true;
        self.add_up(store);
    }

    /// As [`measure`](Self::measure), where every table that has changed outside a commit has been recounted.
    pub fn measure_unless_counted(&mut self, store: &Store) {
        if self.is_counted { self.add_up(store) } else { self.measure(store) }
    }

    pub fn recount(&mut self, store: &Store, view: ViewId) {
        let bytes = store.tables.get(view).map_or(0, |table| table.bytes());
        self.total = self.total + bytes - self.counted.get(view).copied().unwrap_or(0);
        self.counted.set(view, bytes);
    }

    /// Notes the size of an operator's private state, or that it is gone, and returns the size before.
    pub fn set_private(&mut self, view: ViewId, bytes: Option<usize>) -> usize {
        let old = match bytes {
            Some(bytes) => self.private.insert(view, bytes).unwrap_or(0),
            None => self.private.remove(&view).unwrap_or(0),
        };
        self.total = self.total + bytes.unwrap_or(0) - old;
        old
    }

    fn add_up(&mut self, store: &Store) {
        let plans = if self.is_reopening { 0 } else { self.derived_views.saturating_sub(FREE_VIEWS) * VIEW_BYTES };
        self.used = self.total + store.elements.bytes() + plans;
        self.countdown = (self.free() / PAGE_BYTES).min(INTERVAL);
    }

    /// The same limit and the same bytes held beside the store, for another store.
    pub fn successor(&self) -> Self {
        let (private, counted, reserved) = (BTreeMap::new(), PerView::default(), self.reserved.clone());
        MemoryLimit { private, counted, derived_views: 0, total: 0, is_counted: false, reserved, ..*self }
    }

    /// Refuses growth from `before` beyond the limit. A database that is beyond it already may go on without growing.
    /// Deletes have a margin, since the lists of free slots and of free fact numbers grow by them.
    pub fn check_growth(&self, before: usize) -> Result<()> {
        let most = match self.is_deleting {
            true => self.limit.max(self.held_at_start).saturating_add(DELETE_MARGIN + self.limit / 16),
            false => self.limit,
        };
        if self.used > before && self.held() > most { Err(self.exceeded()) } else { Ok(()) }
    }

    pub fn held(&self) -> usize {
        self.used + self.external + self.reserved.lasting()
    }

    pub fn free(&self) -> usize {
        self.limit.saturating_sub(self.held())
    }

    /// The bytes that work in progress may take.
    pub fn scratch_limit(&self) -> usize {
        scratch_limit(self.limit, self.held().saturating_add(self.reserved.scratch()))
    }

    #[cold]
    pub fn exceeded(&self) -> Error {
        exceeded(self.limit)
    }
}

/// The bytes that work in progress may take beside those that are `held`.
pub fn scratch_limit(limit: usize, held: usize) -> usize {
    limit.saturating_sub(held).max(LEAST_SCRATCH + limit / 16)
}

/// The refusal at a limit of so many bytes.
#[cold]
pub fn exceeded(limit: usize) -> Error {
    let limit = match limit {
        bytes if bytes >= 10 << 20 => format!("{} MiB", bytes >> 20),
        bytes => format!("{bytes} bytes"),
    };
    Error::new(ErrorKind::Limit, format!("this would take more than the memory limit of {limit}"))
        .with_hint("raise the limit, or narrow the query: its views grow with a power of the degree")
}
