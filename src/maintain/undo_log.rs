//! What a commit has overwritten: the way back for a rollback, and the source of the change feed.

use super::delta::{KEPT_WORDS, append};
use super::memory::MemoryLimit;
use crate::store::{Element, Store, ViewId, Weight};

/// An undo log may always grow to this many bytes.
const SHORT_BYTES: usize = if cfg!(test) { 1 << 8 } else { 1 << 18 };

/// The change feed sorts the writes that it reads, which takes up to about this many times their bytes.
const FEED_FACTOR: usize = 12;

/// Stands in `words` for an old weight that is kept in `large`.
const LARGE: u32 = u32::MAX;

/// A write to a row.
#[derive(Clone)]
pub struct Write<'a> {
    pub view: ViewId,
    pub row: &'a [Element],
    pub old: Weight,
    /// The row came or went.
    pub flips: bool,
}

#[derive(Default)]
pub struct UndoLog {
    /// For each write: the row, its old weight, its view, and twice its length plus whether it flips.
    words: Vec<u32>,
    large: Vec<Weight>,
    /// The store after the last write recorded. Later writes are undone by going back to it.
    copy: Option<Box<Store>>,
    /// A change feed will read the writes, so they are recorded for as long as there is room.
    pub has_feed: bool,
}

impl UndoLog {
    #[inline(always)]
    pub fn record(&mut self, view: ViewId, row: &[Element], old: &Weight, flips: bool) {
        match old.small().and_then(|number| u32::try_from(number).ok()).filter(|&word| word != LARGE) {
            Some(word) => self.record_small(view, row, word, flips),
            None => self.record_large(view, row, old, flips),
        }
    }

    #[inline(always)]
    pub fn record_small(&mut self, view: ViewId, row: &[Element], old: u32, flips: bool) {
        let tag = 2 * row.len() as u32 + u32::from(flips);
        match *row {
            _ if self.copy.is_some() => {}
            [only] => append(&mut self.words, [only, old, view.0, tag]),
            [first, second] => append(&mut self.words, [first, second, old, view.0, tag]),
            _ => self.words.extend(row.iter().copied().chain([old, view.0, tag])),
        }
    }

    #[cold]
    fn record_large(&mut self, view: ViewId, row: &[Element], old: &Weight, flips: bool) {
        self.large.extend(self.copy.is_none().then(|| old.clone()));
        self.record_small(view, row, LARGE, flips);
    }

    /// Stops recording writes once a copy of the store, which shares its pages, is the cheaper way back. The copy was
    /// within the memory limit, and so is the store, so the two together are within twice the limit.
    pub fn shorten(&mut self, store: &Store, memory: &MemoryLimit) {
        let most = if self.has_feed && !cfg!(test) { memory.limit / FEED_FACTOR } else { memory.used / 2 };
        if self.bytes() > most.max(SHORT_BYTES).min(memory.scratch_limit()) {
            self.stop(store);
        }
    }

    /// Copies the store and records no more. Tables may then be written in bulk.
    pub fn stop(&mut self, store: &Store) {
        self.copy.get_or_insert_with(|| Box::new(store.clone()));
    }

    #[inline]
    pub fn has_copy(&self) -> bool {
        self.copy.is_some()
    }

    /// Undoes the recorded writes in the copy, if there is one, which is then the store as the commit found it.
    #[inline]
    pub fn rewind_copy(&mut self) {
        if self.has_copy() {
            let mut copy = Box::<Store>::default();
            self.undo(&mut copy);
            self.copy = Some(copy);
        }
    }

    /// After [`rewind_copy`](Self::rewind_copy), the store before the commit, unless the log has all its writes.
    #[inline]
    pub fn earlier(&self) -> Option<&Store> {
        self.copy.as_deref()
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.copy.is_none()
    }

    /// The writes, the latest first.
    #[inline]
    pub fn writes(&self) -> Writes<'_> {
        Writes { words: &self.words, large: &self.large }
    }

    /// Puts every table back as it was.
    pub fn undo(&mut self, store: &mut Store) {
        if let Some(copy) = self.copy.take() {
            *store = *copy;
        }
        for Write { view, row, old, .. } in self.writes() {
            let table = &mut store.tables[view];
            table.set(row, &table.weight(row), &old);
        }
        self.clear();
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        if self.words.capacity() > 2 * KEPT_WORDS || self.copy.is_some() || !self.large.is_empty() {
            self.release();
        }
        self.words.clear();
    }

    #[cold]
    fn release(&mut self) {
        (self.large, self.copy) = (Vec::new(), None);
        self.words.clear();
        self.words.shrink_to(KEPT_WORDS);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.large[..])
    }
}

#[derive(Clone)]
pub struct Writes<'a> {
    words: &'a [u32],
    large: &'a [Weight],
}

impl<'a> Iterator for Writes<'a> {
    type Item = Write<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Write<'a>> {
        let (rest, &[old, view, tag]) = self.words.split_last_chunk()?;
        let (earlier, row) = rest.split_at(rest.len() - tag as usize / 2);
        self.words = earlier;
        let old = if old == LARGE { self.large.split_off_last()?.clone() } else { Weight::Small(old.into()) };
        Some(Write { view: ViewId(view), row, old, flips: tag % 2 == 1 })
    }
}
