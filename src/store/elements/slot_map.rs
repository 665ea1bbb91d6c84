//! The map from values to their slots.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::Value;
use crate::store::paged::{Array, Pages};
use crate::store::{Element, NULL};

/// The mean number of keys in a shard.
const SHARD: usize = if cfg!(test) { 4 } else { 512 };

#[derive(Clone, Copy)]
struct HashedSlot {
    hash: u32,
    element: Element,
}

/// Finds the slot of a value, given a way to compare it with the value in a slot.
///
/// Integers that are small beside the number of elements index an array. All other values go to hash tables that
/// split one at a time (Litwin's linear hashing), so that growth never moves more than one shard.
#[derive(Clone, Default)]
pub struct SlotMap {
    direct: Array<Element>,
    shards: Pages<HashTable<HashedSlot>>,
    splits: usize,
    hashed: usize,
    hasher: DefaultHashBuilder,
}

impl SlotMap {
    /// `has_value` says whether a slot holds the value sought.
    #[inline]
    pub fn find(&self, value: Value<'_>, has_value: impl Fn(Element) -> bool) -> Option<Element> {
        match direct_index(value).and_then(|at| self.direct.get(at)) {
            Some(&element) if element != NULL => Some(element),
            _ => self.find_hashed(value, has_value),
        }
    }

    #[inline(never)]
    fn find_hashed(&self, value: Value<'_>, has_value: impl Fn(Element) -> bool) -> Option<Element> {
        let hash = (self.hashed > 0).then(|| self.hash(value))?;
        let shard = self.shards.get(self.shard(hash))?;
        shard.find(spread(hash), |entry| entry.hash == hash && has_value(entry.element)).map(|entry| entry.element)
    }

    /// Pairs the place of each hashed value with the slot that it most likely has, and prefetches the slots of
    /// small integers.
    #[cfg(feature = "formats")]
    pub fn guess<'a>(&self, values: impl Iterator<Item = (usize, Value<'a>)>) -> Vec<(usize, Element)> {
        use crate::store::prefetch::prefetch;
        let mut shards = Vec::with_capacity(values.size_hint().1.unwrap_or(0));
        for (place, value) in values {
            if let Some(slot) = direct_index(value).and_then(|at| self.direct.get(at)) {
                prefetch(slot);
                continue;
            }
            let hash = self.hash(value);
            if let Some(shard) = self.shards.get(self.shard(hash)) {
                prefetch(shard);
                shards.push((place, shard, hash));
            }
        }
        let mut entries = Vec::with_capacity(shards.len());
        for (place, shard, hash) in shards {
            if let Some(entry) = shard.iter_hash(spread(hash)).next() {
                prefetch(entry);
                entries.push((place, entry, hash));
            }
        }
        entries
            .into_iter()
            .filter_map(|(at, entry, hash)| (entry.hash == hash).then_some((at, entry.element)))
            .collect()
    }

    /// Adds a value that is absent.
    pub fn insert(&mut self, value: Value<'_>, element: Element) {
        if let Some(at) = direct_index(value).filter(|&at| u64::from(at) < 4 * u64::from(element) + (1 << 16)) {
            *self.direct.get_mut(at) = element;
            return;
        }
        self.place(HashedSlot { hash: self.hash(value), element });
        self.hashed += 1;
        if self.hashed > SHARD * (self.splits + 1) {
            let count = self.splits + 1;
            let entries = std::mem::take(self.shards.get_mut(count - (1 << count.ilog2())));
            self.splits += 1;
            entries.into_iter().for_each(|entry| self.place(entry));
        }
    }

    pub fn remove(&mut self, value: Value<'_>, element: Element) {
        if let Some(at) = direct_index(value).filter(|&at| self.direct.get(at) == Some(&element)) {
            return self.direct.clear(at);
        }
        let hash = self.hash(value);
        let shard = self.shards.get_mut(self.shard(hash));
        if let Ok(entry) = shard.find_entry(spread(hash), |entry| entry.element == element) {
            entry.remove();
            self.hashed -= 1;
        }
    }

    pub fn bytes(&self) -> usize {
        let entries = self.hashed.max(SHARD * self.splits);
        self.direct.bytes() + self.shards.bytes() + 2 * size_of::<HashedSlot>() * entries
    }

    fn place(&mut self, entry: HashedSlot) {
        let shard = self.shards.get_mut(self.shard(entry.hash));
        shard.insert_unique(spread(entry.hash), entry, |entry| spread(entry.hash));
    }

    fn hash(&self, value: Value<'_>) -> u32 {
        self.hasher.hash_one(value) as u32
    }

    fn shard(&self, hash: u32) -> usize {
        let round = (self.splits + 1).next_power_of_two();
        let shard = hash as usize & (round - 1);
        if shard <= self.splits { shard } else { shard - round / 2 }
    }
}

#[inline]
fn direct_index(value: Value<'_>) -> Option<u32> {
    value.as_i64().and_then(|number| u32::try_from(number).ok())
}

/// The entries of a shard agree in the low bits of their hashes, so the high bits must choose the bucket.
fn spread(hash: u32) -> u64 {
    let product = u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}
