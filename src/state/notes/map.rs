//! An ordered map between strings of bytes, which packs them into pages and knows its size.

use std::cmp::Ordering;
use std::ops::Bound;
use std::sync::Arc;

use super::entries::{Entries, PackedEntry, ShortBytes, common_prefix, decode};

/// A page that is longer than this is split, unless it is one entry. An update reads and writes one page.
const PAGE_BYTES: usize = if cfg!(test) { 64 } else { 768 };

/// About the bytes that a page takes beside its bound and its entries: two allocations, and its share of the tree.
const PAGE_OVERHEAD: usize = 128;

/// A map that takes a few bytes for each key beside its value and what sets it apart from the key before it.
///
/// A clone takes constant time, and shares the pages that neither changes.
#[derive(Clone, Default)]
pub struct ByteMap {
    /// Sorted entries. Their keys are at least the page's bound, and less than the next one. No page is empty.
    pages: im::OrdMap<Arc<[u8]>, Arc<[u8]>>,
    bytes: usize,
}

/// Where a key is in a page, or would be.
struct PagePlace<'a> {
    /// The entries with lesser keys, and the length of the prefix that the last of them shares with the key.
    before: &'a [u8],
    shared: usize,
    found: Option<PackedEntry<'a>>,
    /// The entries with greater keys.
    after: &'a [u8],
}

impl<'a> PagePlace<'a> {
    fn of(key: &[u8], page: &'a [u8]) -> Self {
        let (mut rest, mut shared) = (page, 0);
        loop {
            let mut place = PagePlace { before: &page[..page.len() - rest.len()], shared, found: None, after: rest };
            // An entry that shares more with the one before it than the key does is less than the key, as that one is.
            match PackedEntry::take(&mut rest).map(|entry| (entry, entry.shared.cmp(&shared))) {
                Some((_, Ordering::Greater)) => {}
                None | Some((_, Ordering::Less)) => return place,
                Some((entry, Ordering::Equal)) => {
                    let common = common_prefix(entry.suffix, &key[shared..]);
                    match entry.suffix.get(common).cmp(&key.get(shared + common)) {
                        Ordering::Less => shared += common,
                        Ordering::Greater => return place,
                        Ordering::Equal => {
                            (place.found, place.after) = (Some(entry), rest);
                            return place;
                        }
                    }
                }
            }
        }
    }

    /// The page with a value at this place, or with none.
    fn edited(self, key: &[u8], value: Option<&[u8]>) -> Vec<u8> {
        let PagePlace { before, shared, mut after, .. } = self;
        let mut page = Vec::with_capacity(before.len() + key.len() + value.map_or(0, <[u8]>::len) + after.len() + 16);
        page.extend_from_slice(before);
        value.into_iter().for_each(|value| PackedEntry { shared, suffix: &key[shared..], value }.write(&mut page));
        if let Some(next) = PackedEntry::take(&mut after) {
            // What the next key left out is a prefix of this key too, since this one lies between it and the last.
            let mut next_key = ShortBytes::from_slice(&key[..next.shared]);
            next_key.extend_from_slice(next.suffix);
            PackedEntry::after(if value.is_some() { key } else { &key[..shared] }, &next_key, next.value)
                .write(&mut page);
        }
        page.extend_from_slice(after);
        page
    }
}

impl ByteMap {
    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The most by which setting this key and value can make a map grow, unless the keys beside it are far longer.
    pub fn most_growth(key: &[u8], value: &[u8]) -> usize {
        3 * key.len() + value.len() + 2 * PAGE_OVERHEAD
    }

    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        Some(PagePlace::of(key, self.pages.get_prev(key)?.1).found?.value)
    }

    /// The entries from this key on, in order.
    pub fn from<'a>(&'a self, key: &[u8]) -> impl Iterator<Item = (ShortBytes, &'a [u8])> + use<'a> {
        let first = self.pages.get_prev(key).map_or(key, |(bound, _)| bound);
        let (pages, key) =
            (self.pages.range::<_, [u8]>((Bound::Included(first), Bound::Unbounded)), ShortBytes::from(key));
        pages.flat_map(|(_, page)| decode(page)).skip_while(move |(other, _)| *other < key)
    }

    /// The entries whose keys start with `prefix`, in order.
    pub fn starting_with<'a>(&'a self, prefix: &[u8]) -> impl Iterator<Item = (ShortBytes, &'a [u8])> + use<'a> {
        let prefix = ShortBytes::from(prefix);
        self.from(&prefix).take_while(move |(key, _)| key.starts_with(&prefix))
    }

    /// Gives a key a value, or removes it. It says whether the key was there.
    pub fn set(&mut self, key: &[u8], value: Option<&[u8]>) -> bool {
        let (bound, old) = self.pages.get_prev(key).map_or((None, &[][..]), |(bound, page)| (Some(bound), page));
        let place = PagePlace::of(key, old);
        let was_there = place.found.is_some();
        if place.found.map(|entry| entry.value) != value {
            // A key below every bound opens a page for all such keys.
            let (bound, mut page) = (bound.cloned().unwrap_or_default(), place.edited(key, value));
            if value.is_none() && page.len() < PAGE_BYTES / 4 {
                self.join_next(&bound, &mut page);
            }
            self.store(bound, &page);
        }
        was_there
    }

    /// Moves the entries of the next page to the end of a short one, if both fit with room to spare.
    fn join_next(&mut self, bound: &[u8], page: &mut Vec<u8>) {
        let next = self.pages.range::<_, [u8]>((Bound::Excluded(bound), Bound::Unbounded)).next();
        if let Some((next_bound, next)) = next.filter(|(_, next)| page.len() + next.len() <= PAGE_BYTES * 3 / 4) {
            *page = packed(decode(page).chain(decode(next))).as_bytes().to_vec();
            self.store(next_bound.clone(), &[]);
        }
    }

    /// Replaces the page under a bound, with several if it is too long and with none if it is empty.
    fn store(&mut self, bound: Arc<[u8]>, page: &[u8]) {
        let half = if page.len() > PAGE_BYTES { decode(page).count() / 2 } else { 0 };
        if let Some((middle, _)) = (half > 0).then(|| decode(page).nth(half)).flatten() {
            self.store(bound, packed(decode(page).take(half)).as_bytes());
            return self.store(Arc::from(&middle[..]), packed(decode(page).skip(half)).as_bytes());
        }
        let overhead = bound.len() + PAGE_OVERHEAD;
        let old = if page.is_empty() { self.pages.remove(&bound) } else { self.pages.insert(bound, page.into()) };
        self.bytes += if page.is_empty() { 0 } else { overhead + page.len() };
        self.bytes -= old.map_or(0, |old| overhead + old.len());
    }
}

fn packed<'a>(entries: impl Iterator<Item = (ShortBytes, &'a [u8])>) -> Entries {
    let mut page = Entries::default();
    entries.for_each(|(key, value)| page.push(&key, value));
    page
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_is_an_ordered_map_whose_clones_stay_and_whose_bytes_come_back() {
        for seed in 0..20 {
            let (mut rng, mut map, mut model) = (fastrand::Rng::with_seed(seed), ByteMap::default(), BTreeMap::new());
            let mut frozen = (map.clone(), model.clone());
            for step in 0..1500 {
                let key = Vec::from_iter((0..rng.usize(..6)).map(|_| rng.u8(..3)));
                let length = if rng.u8(..30) == 0 { 200 } else { rng.usize(..3) };
                let value = (rng.u8(..5) < [4, 1][step / 300 % 2]).then(|| vec![rng.u8(..); length]);
                assert_eq!(map.get(&key), model.get(&key).map(Vec::as_slice));
                assert_eq!(map.set(&key, value.as_deref()), model.remove(&key).is_some());
                model.extend(value.map(|value| (key.clone(), value)));
                if step % 50 == 0 {
                    let (old, old_model) = std::mem::replace(&mut frozen, (map.clone(), model.clone()));
                    let entries = old.from(&key).map(|(key, value)| (key.to_vec(), value.to_vec()));
                    assert!(entries.eq(old_model.into_iter().filter(|(other, _)| *other >= key)), "seed {seed}");
                }
            }
            model.keys().for_each(|key| assert!(map.set(key, None)));
            assert_eq!(map.bytes(), 0);
        }
    }
}
