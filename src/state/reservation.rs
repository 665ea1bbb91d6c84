//! Counting memory that is held outside a database against that database's limit.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::reader::Reader;
use crate::Result;
use crate::maintain::{ReservedBytes, exceeded, scratch_limit};

/// A reservation grows by up to this many bytes more than it was asked for, so that the store is measured rarely.
const MOST_SPARE: usize = 1 << 16;

/// Bytes that count against the memory limit of a database until this is dropped.
///
/// Its holder calls [`resize`](Self::resize) before it grows and after it has shrunk. The notes that a commit stores
/// need none, since the database counts those itself.
#[derive(Default)]
pub struct Reservation {
    is_scratch: bool,
    bytes: usize,
    /// Those of the database that the bytes count against.
    totals: Option<ReservedBytes>,
}

impl Reservation {
    /// For state that lasts from commit to commit, such as a window. It shares the limit with the facts and the views.
    pub fn lasting() -> Self {
        Reservation::default()
    }

    /// For work in progress, such as updates that wait for their commit. It may take what the database leaves free, and
    /// always a sixteenth of the limit, so that a full database can still delete. It leaves the facts their room.
    pub fn scratch() -> Self {
        Reservation { is_scratch: true, bytes: 0, totals: None }
    }

    /// Counts this many bytes in place of those before. Growth beyond the limit is refused, and changes nothing. Most
    /// calls only compare two numbers.
    #[inline]
    pub fn resize(&mut self, db: &Reader, bytes: usize) -> Result<()> {
        if bytes > self.bytes {
            return self.grow(db, bytes);
        }
        self.shrink(bytes);
        Ok(())
    }

    /// Counts this many bytes whatever the limit, as for stored state that is being opened.
    pub fn force(&mut self, db: &Reader, bytes: usize) {
        self.set(0);
        self.totals = Some(db.reserved.clone());
        self.set(bytes);
    }

    /// As [`resize`](Self::resize), for bytes that are held already and so cannot be refused.
    pub fn track(&mut self, db: &Reader, bytes: usize) {
        if self.resize(db, bytes).is_err() {
            self.force(db, bytes);
        }
    }

    /// Gives back what exceeds this many bytes.
    #[inline]
    pub fn shrink(&mut self, bytes: usize) {
        if bytes.saturating_add(2 * MOST_SPARE) < self.bytes {
            self.set(bytes);
        }
    }

    #[cold]
    fn grow(&mut self, db: &Reader, bytes: usize) -> Result<()> {
        let (limit, totals) = (db.options.max_memory, &db.reserved);
        let own = if self.totals.as_ref().is_some_and(|it| it.is_same(totals)) { self.bytes } else { 0 };
        let stored = db.store.bytes() + db.type_bytes();
        let room = match self.is_scratch {
            true => scratch_limit(limit, stored + totals.lasting()).saturating_sub(totals.scratch() - own),
            false => limit.saturating_sub(stored + totals.lasting() - own),
        };
        let spare = room.checked_sub(bytes).ok_or_else(|| exceeded(limit).with_hint("raise the limit"))?;
        self.force(db, bytes + (spare / 8).min(MOST_SPARE));
        Ok(())
    }

    fn set(&mut self, bytes: usize) {
        let old = std::mem::replace(&mut self.bytes, bytes);
        if let Some(total) = self.total() {
            total.fetch_add(bytes.wrapping_sub(old), Ordering::Relaxed);
        }
    }

    fn total(&self) -> Option<&AtomicUsize> {
        self.totals.as_ref().map(|totals| totals.counter(self.is_scratch))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.set(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Database, ErrorKind, Options};

    const LIMIT: usize = 1 << 20;

    fn fill(db: &mut Database) -> usize {
        (0..).take_while(|key| db.insert("seen", [format!("key {key:0100}")]).is_ok()).count()
    }

    #[test]
    fn lasting_bytes_share_the_limit_with_the_facts_until_they_are_dropped() {
        let (mut db, mut window) = (Database::with_options(Options::new().max_memory(LIMIT)), Reservation::lasting());
        assert_eq!(window.resize(&db, LIMIT + 1).unwrap_err().kind(), ErrorKind::Limit);
        window.resize(&db, LIMIT / 2).unwrap();
        let facts = fill(&mut db);
        assert!(db.stats().bytes <= LIMIT / 2);
        assert_eq!(window.resize(&db, LIMIT * 3 / 4).unwrap_err().kind(), ErrorKind::Limit);
        drop(window);
        assert!(fill(&mut db) > facts * 2);
    }

    #[test]
    fn a_full_database_has_room_for_some_work_in_progress() {
        let mut db = Database::with_options(Options::new().max_memory(LIMIT));
        fill(&mut db);
        let (mut first, mut second) = (Reservation::scratch(), Reservation::scratch());
        first.resize(&db, LIMIT).unwrap();
        assert_eq!(second.resize(&db, LIMIT).unwrap_err().kind(), ErrorKind::Limit);
        first.shrink(0);
        second.resize(&db, LIMIT).unwrap();
    }
}
