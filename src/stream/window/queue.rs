//! Where a window has to look, in the order of expiry.

use crate::Result;
use crate::state::{ByteMap, Entries, ShortBytes};
use crate::stream::Update;

/// Hands each update of the next commit to a visitor, in order, as often as it is called.
pub type UpdateSource<'a> = &'a dyn Fn(&mut dyn FnMut(&Update)) -> Result<()>;

/// A sorted set of keys, each of which may stand for facts in the window.
///
/// It is changed before a commit, which may yet be refused. So a key is added at once but never removed at once: it is
/// put in doubt, and [`settle`](Self::settle) asks the database about it later.
#[derive(Default)]
pub struct ExpiryQueue {
    keys: ByteMap,
    doubtful: Entries,
    /// The bytes of the keys that were added since it was settled, less those that fell due.
    growth: isize,
}

impl ExpiryQueue {
    /// Adds the key of something that the database holds.
    pub fn load(&mut self, key: &[u8]) {
        self.keys.set(key, Some(&[]));
    }

    /// Adds the key of something that the next commit inserts.
    pub fn add(&mut self, key: &[u8]) {
        if !self.keys.set(key, Some(&[])) {
            self.doubt(key);
            self.growth += key.len().cast_signed();
        }
    }

    /// Marks the key of something that the next commit may remove.
    pub fn doubt(&mut self, key: &[u8]) {
        self.doubtful.push(key, &[]);
    }

    pub fn first(&self) -> Option<ShortBytes> {
        self.keys.from(&[]).next().map(|(key, _)| key)
    }

    /// The first keys, for as long as they are due. Each is put in doubt.
    pub fn due(&mut self, is_due: impl Fn(&[u8]) -> bool) -> impl Iterator<Item = ShortBytes> {
        let ExpiryQueue { keys, doubtful, growth } = self;
        keys.from(&[]).map(|(key, _)| key).take_while(move |key| is_due(key)).inspect(|key| {
            doubtful.push(key, &[]);
            *growth -= key.len().cast_signed();
        })
    }

    /// Removes the doubtful keys that are not needed.
    pub fn settle(&mut self, is_needed: impl Fn(&[u8]) -> bool) {
        let doubtful = std::mem::take(&mut self.doubtful);
        doubtful.iter().filter(|(key, _)| !is_needed(key)).for_each(|(key, _)| _ = self.keys.set(&key, None));
        self.growth = 0;
    }

    /// By how many bytes the keys grow with the next commit, before they are packed.
    pub fn growth(&self) -> isize {
        self.growth
    }

    /// About the memory that it will hold after the next commit. The facts of that commit may have the rest.
    pub fn bytes(&self) -> usize {
        self.keys.bytes().saturating_sub(if self.growth < 0 { self.doubtful.as_bytes().len() } else { 0 })
    }
}
