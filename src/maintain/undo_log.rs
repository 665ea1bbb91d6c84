//! What a commit has overwritten: the way back for a rollback, and the source of the change feed.

use super::delta::{KEPT_WORDS, append};
use crate::store::{Element, Store, ViewId, Weight};

/// An undo log may always grow to this many bytes.
const SHORT_BYTES: usize = if cfg!(test) { 1 << 8 } else { 1 << 18 };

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
    /// Every write is recorded, since a change feed will read them.
    pub complete: bool,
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

    /// Stops recording writes once a copy of the store, which shares its pages, is the cheaper way back.
    pub fn shorten(&mut self, store: &Store, store_bytes: usize) {
        if self.bytes() > SHORT_BYTES.max(store_bytes / 2) {
            self.stop(store);
        }
    }

    /// Copies the store and records no more, unless a feed needs the writes. Tables may then be written in bulk.
    pub fn stop(&mut self, store: &Store) {
        if !self.complete {
            self.copy.get_or_insert_with(|| Box::new(store.clone()));
        }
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
