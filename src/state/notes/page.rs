//! A run of sorted entries, which is searched and changed without being unpacked.

use std::cmp::Ordering;

use super::entries::{Entries, PackedEntry, ShortBytes, common_prefix, decode, skip_longer_prefixes};

/// A page grows and shrinks in steps of this many bytes, so that most updates allocate nothing.
const STEP: usize = 64;

/// About the bytes that the allocator takes for a page beside its entries.
const ALLOCATION_BYTES: usize = 16;

#[derive(Default)]
pub struct EntryPage(Vec<u8>);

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
            skip_longer_prefixes(&mut rest, shared);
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
}

impl EntryPage {
    pub fn of<'a>(entries: impl Iterator<Item = (ShortBytes, &'a [u8])>) -> Self {
        let mut packed = Entries::default();
        entries.for_each(|(key, value)| packed.push(&key, value));
        EntryPage(packed.as_bytes().to_vec())
    }

    pub fn entries(&self) -> impl Iterator<Item = (ShortBytes, &[u8])> {
        decode(&self.0)
    }

    /// The least key, which is stored whole.
    pub fn first_key(&self) -> &[u8] {
        PackedEntry::take(&mut &self.0[..]).map_or(&[], |entry| entry.suffix)
    }

    /// The bytes of its entries.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The memory that it holds, with its share of a list that may be half empty.
    pub fn bytes(&self) -> usize {
        self.0.capacity() + ALLOCATION_BYTES + 2 * size_of::<Self>()
    }

    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        Some(PagePlace::of(key, &self.0).found?.value)
    }

    /// Gives a key a value, or removes it. It says whether the key was there.
    pub fn set(&mut self, key: &[u8], value: Option<&[u8]>) -> bool {
        let PagePlace { before, shared, found, mut after } = PagePlace::of(key, &self.0);
        let was_there = found.is_some();
        if found.map(|entry| entry.value) == value {
            return was_there;
        }
        let mut middle = ShortBytes::new();
        value.into_iter().for_each(|value| PackedEntry { shared, suffix: &key[shared..], value }.write(&mut middle));
        if let Some(next) = PackedEntry::take(&mut after) {
            // What the next key left out is a prefix of this key too, since this one lies between it and the last.
            let mut next_key = ShortBytes::from_slice(&key[..next.shared]);
            next_key.extend_from_slice(next.suffix);
            let previous = if value.is_some() { key } else { &key[..shared] };
            PackedEntry::after(previous, &next_key, next.value).write(&mut middle);
        }
        let (start, old_length) = (before.len(), self.0.len());
        let (end, length) = (old_length - after.len(), start + middle.len() + after.len());
        if length > self.0.capacity() {
            self.0.reserve_exact(length + STEP - old_length);
        }
        self.0.resize(length.max(old_length), 0);
        self.0.copy_within(end..old_length, start + middle.len());
        self.0[start..][..middle.len()].copy_from_slice(&middle);
        self.0.truncate(length);
        if length + 2 * STEP < self.0.capacity() {
            self.0.shrink_to(length);
        }
        was_there
    }
}

/// A copy has the capacity of the original, so that it counts the same.
impl Clone for EntryPage {
    fn clone(&self) -> Self {
        let mut copy = Vec::with_capacity(self.0.capacity());
        copy.extend_from_slice(&self.0);
        EntryPage(copy)
    }
}
