//! Where a window has to look, in the order of expiry.

use crate::state::{ByteMap, Entries, Reservation, ShortBytes};
use crate::stream::Update;
use crate::{Reader, Result};

/// Hands each update of the next commit to a visitor, in order, as often as it is called.
pub type UpdateSource<'a> = &'a dyn Fn(&mut dyn FnMut(&Update)) -> Result<()>;

/// A commit may add this many bytes of keys without asking for room.
const FEW_BYTES: usize = 1 << 14;

/// A sorted set of keys, each of which may stand for facts in the window.
///
/// It is changed before a commit, which may yet be refused. So a key is added at once but never removed at once, and
/// [`settle`](Self::settle) decides later which keys stay.
#[derive(Default)]
pub struct ExpiryQueue {
    keys: ByteMap,
    /// The keys that the next commit brings, those that expire with it, and those that it may remove.
    added: Entries,
    due: Entries,
    doubtful: Entries,
    /// The bytes of the keys that were added since it was settled, less those that fell due.
    growth: isize,
    /// Counts what a large commit holds while it is put together.
    scratch: Option<Reservation>,
}

impl ExpiryQueue {
    /// Adds the key of something that the database holds.
    pub fn load(&mut self, key: &[u8]) {
        self.keys.set(key, Some(&[]));
    }

    /// Adds the key of something that the next commit inserts, unless that commit has outgrown the memory limit.
    pub fn add(&mut self, db: &Reader, key: &[u8]) -> Result<()> {
        // Until the commit, a key is held here twice, and may be once more in the notes.
        if self.added.as_bytes().len() > FEW_BYTES {
            self.scratch.get_or_insert_with(Reservation::scratch).resize(db, 3 * self.added.as_bytes().len())?;
        }
        if !self.keys.set(key, Some(&[])) {
            self.added.push(key, &[]);
            self.growth += key.len().cast_signed();
        }
        Ok(())
    }

    /// Marks the key of something that the next commit may remove.
    pub fn doubt(&mut self, key: &[u8]) {
        self.doubtful.push(key, &[]);
    }

    pub fn first(&self) -> Option<ShortBytes> {
        self.keys.iter().next().map(|(key, _)| key)
    }

    /// The first keys, for as long as they are due.
    pub fn due(&mut self, is_due: impl Fn(&[u8]) -> bool) -> impl Iterator<Item = ShortBytes> {
        let ExpiryQueue { keys, due, growth, .. } = self;
        keys.iter().map(|(key, _)| key).take_while(move |key| is_due(key)).inspect(|key| {
            due.push(key, &[]);
            *growth -= key.len().cast_signed();
        })
    }

    /// Removes the keys that are not needed. If the commit is not known to have been made, each is asked about.
    pub fn settle(&mut self, is_committed: bool, is_needed: impl Fn(&[u8]) -> bool) {
        let [added, due, doubtful] = [&mut self.added, &mut self.due, &mut self.doubtful].map(std::mem::take);
        let gone = due.iter().filter(|(key, _)| is_committed || !is_needed(key));
        let asked = doubtful.iter().chain(added.iter().take_while(|_| !is_committed));
        gone.chain(asked.filter(|(key, _)| !is_needed(key))).for_each(|(key, _)| _ = self.keys.set(&key, None));
        (self.growth, self.scratch) = (0, None);
    }

    /// By how many bytes the keys grow with the next commit, before they are packed.
    pub fn growth(&self) -> isize {
        self.growth
    }

    /// About the memory that it will hold after the next commit. The facts of that commit may have the rest.
    pub fn bytes(&self) -> usize {
        self.keys.bytes().saturating_sub(if self.growth < 0 { self.due.as_bytes().len() } else { 0 })
    }
}
