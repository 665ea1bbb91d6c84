//! The list of a hub, which is too long to be shifted on every update.

use smallvec::{SmallVec, smallvec};
use triomphe::Arc;

use super::layout::EntryLayout;
use crate::store::Tuple;

/// A chunk splits when it has more words than this.
const CHUNK: usize = if cfg!(test) { 8 } else { 512 };

/// No entry of a chunk has a key above the chunk's high key, and every entry of the next chunk has.
type HighKey = SmallVec<[u32; 4]>;

/// A long list, as sorted chunks in a persistent B-tree: a search or an update takes logarithmic time.
///
/// The last high key is above every key, and only its chunk can be empty.
#[derive(Clone)]
pub struct HubList {
    chunks: im::OrdMap<HighKey, Arc<Vec<u32>>>,
    words: usize,
}

impl HubList {
    pub fn new(words: &[u32], layout: EntryLayout) -> Self {
        let size = (CHUNK / layout.width * 3 / 4).max(2) * layout.width;
        let chunk = |(place, chunk): (usize, &[u32])| match (place + 1) * size >= words.len() {
            true => (smallvec![u32::MAX], Arc::new(chunk.to_vec())),
            false => (HighKey::from_slice(&chunk[size - layout.width..][..layout.key]), Arc::new(chunk.to_vec())),
        };
        let chunks = words.chunks(size).chain(words.is_empty().then_some(words));
        HubList { chunks: chunks.enumerate().map(chunk).collect(), words: words.len() }
    }

    pub fn words(&self) -> usize {
        self.words
    }

    pub fn to_vec(&self) -> Vec<u32> {
        self.chunks.values().flat_map(|chunk| chunk.iter().copied()).collect()
    }

    /// The entries from the first that is not below `key`, to the end of its chunk. Empty only if there is none.
    pub fn run(&self, layout: EntryLayout, key: &[u32]) -> &[u32] {
        let Some((high_key, chunk)) = self.chunks.get_next(key) else { return &[] };
        match &chunk[layout.position(chunk, key)..] {
            [] => {
                let mut above = Tuple::from_slice(high_key);
                above.push(0);
                self.chunks.get_next(&above[..]).map_or(&[], |(_, chunk)| chunk)
            }
            run => run,
        }
    }

    /// Stores `entry`, in place of any with its key.
    pub fn put(&mut self, layout: EntryLayout, entry: &[u32]) {
        let key = &entry[..layout.key];
        let Some((_, chunk)) = self.chunks.get_next_mut(key) else { return };
        let chunk = Arc::make_mut(chunk);
        let at = layout.position(chunk, key);
        if chunk[at..].starts_with(key) {
            chunk[at..at + layout.width].copy_from_slice(entry);
            return;
        }
        chunk.splice(at..at, entry.iter().copied());
        self.words += layout.width;
        if chunk.len() > CHUNK.max(4 * layout.width) {
            let half = chunk.len() / layout.width / 2 * layout.width;
            let lower: Vec<u32> = chunk.drain(..half).collect();
            chunk.shrink_to_fit();
            self.chunks.insert(HighKey::from_slice(&lower[half - layout.width..][..layout.key]), Arc::new(lower));
        }
    }

    /// Removes the entry with this key, which is present.
    pub fn remove(&mut self, layout: EntryLayout, key: &[u32]) {
        let Some((high_key, chunk)) = self.chunks.get_next_mut(key) else { return };
        let chunk = Arc::make_mut(chunk);
        let at = layout.position(chunk, key);
        chunk.drain(at..at + layout.width);
        self.words -= layout.width;
        if chunk.is_empty() && high_key[0] != u32::MAX {
            let high_key = high_key.clone();
            self.chunks.remove(&high_key);
        } else if chunk.len() < chunk.capacity() / 4 {
            chunk.shrink_to_fit();
        }
    }
}
