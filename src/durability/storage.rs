//! What makes one database durable: the entries of its open transaction, its log, and its checkpoints.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::directory::Directory;
use super::disk::WriterLock;
use super::format::LogEntry;
use super::log::{Durability, Log};
use crate::catalog::Relation;
use crate::state::StreamChanges;
use crate::store::{Element, Elements};
use crate::{Reader, Result};

/// A log is compacted once it is larger than this and than its snapshot, so checkpoints cost a constant per byte logged.
pub const LEAST_LOG_BYTES: u64 = if cfg!(test) { 1 << 9 } else { 1 << 22 };
/// The entries of a transaction may take this many bytes and a 32nd of the memory limit. Since a checkpoint is no larger
/// than about the limit, it costs a constant for each of those bytes.
const LEAST_PENDING_BYTES: usize = if cfg!(test) { 0 } else { 1 << 20 };
/// The capacity that the buffer of pending entries keeps between commits.
const KEPT_BYTES: usize = 1 << 16;

pub struct Storage {
    directory: Directory,
    log: Arc<Mutex<Log>>,
    /// The encoded entries of the open transaction.
    pending: Vec<u8>,
    /// The bytes that those may take. A transaction with more drops them, and is stored as a checkpoint.
    most_pending: usize,
    is_oversized: bool,
    /// While there is a queue, commits wait in it for [`release`](Self::release), each as its entries.
    held: Option<VecDeque<Vec<u8>>>,
    /// The size of the log that calls for a checkpoint.
    due: u64,
    _lock: WriterLock,
}

impl Storage {
    /// Goes on with a log whose snapshot has this size, for a database with this limit on memory.
    pub fn new(directory: Directory, lock: WriterLock, log: Log, snapshot_bytes: u64, max_memory: usize) -> Box<Self> {
        let (log, due) = (Arc::new(Mutex::new(log)), snapshot_bytes.max(LEAST_LOG_BYTES));
        let most_pending = LEAST_PENDING_BYTES + max_memory / 32;
        Box::new(Storage {
            directory,
            log,
            pending: Vec::new(),
            most_pending,
            is_oversized: false,
            held: None,
            due,
            _lock: lock,
        })
    }

    /// Stores a state in a directory that holds no database.
    pub fn create(directory: Directory, lock: WriterLock, state: &Reader) -> Result<Box<Self>> {
        let log = directory.create()?;
        let mut storage = Storage::new(directory, lock, log, 0, state.options.max_memory);
        storage.checkpoint(state).map(|()| storage)
    }

    /// Adds an entry to the open transaction.
    #[inline(never)]
    pub fn record(&mut self, entry: &LogEntry<'_>) {
        if !self.is_oversized {
            entry.push_to(&mut self.pending);
        }
        if self.pending.len() > self.most_pending {
            (self.pending, self.is_oversized) = (Vec::new(), true);
        }
    }

    /// Adds an insert or a delete that changed something.
    #[inline(never)]
    pub fn record_fact(&mut self, relation: Relation, fact: &[Element], present: bool, elements: &Elements) {
        if self.is_oversized {
            return;
        }
        let (relation, values) = (relation.0.place as u32, fact.iter().map(|&it| elements.value(it).into()).collect());
        self.record(&if present {
            LogEntry::Insert { relation, values }
        } else {
            LogEntry::Delete { relation, values }
        });
    }

    pub fn has_pending(&self) -> bool {
        !self.pending.is_empty() || self.is_oversized
    }

    pub fn discard_pending(&mut self) {
        self.is_oversized = false;
        self.pending.clear();
        self.pending.shrink_to(KEPT_BYTES);
    }

    /// Logs the pending entries and `last`. If that fails, they are not in the log.
    pub fn append(&mut self, last: &LogEntry<'_>) -> Result<()> {
        last.push_to(&mut self.pending);
        let outcome = match &mut self.held {
            Some(held) => lock(&self.log).check().map(|()| held.push_back(self.pending.clone())),
            None => lock(&self.log).append(&self.pending),
        };
        self.discard_pending();
        outcome
    }

    /// Stores the open transaction under a number. `state` has its facts and declarations, but not yet its notes.
    pub fn commit(&mut self, state: &Reader, number: u64, stream: &StreamChanges) -> Result<()> {
        for (key, value) in stream.notes.iter() {
            self.record(&LogEntry::Note { key: &key, value });
        }
        if !self.is_oversized {
            return self.append(&LogEntry::Commit { number, position: stream.position.as_deref() });
        }
        self.discard_pending();
        let mut state = Reader { commit: number, ..state.clone() };
        state.stream.apply(stream);
        self.checkpoint(&state)?;
        // The snapshot has absorbed what was held.
        self.held = None;
        Ok(())
    }

    pub fn set_durability(&self, durability: Durability) -> Result<()> {
        lock(&self.log).set_durability(durability)
    }

    /// Replaces the snapshot by this state, which must include every commit logged, and empties the log.
    pub fn checkpoint(&mut self, state: &Reader) -> Result<()> {
        let write = |file: &mut dyn std::io::Write, lineage| state.write_snapshot(file, Some(lineage));
        self.due = self.directory.checkpoint(&mut lock(&self.log), write)?.max(LEAST_LOG_BYTES);
        Ok(())
    }

    /// The commits so far stand whatever happens here, so a failure is returned as a notice.
    #[inline(never)]
    pub fn checkpoint_if_due(&mut self, state: &Reader) -> Option<String> {
        let bytes = Some(lock(&self.log).bytes()).filter(|&bytes| bytes > self.due && self.held.is_none())?;
        // If it fails, the next attempt waits twice as long.
        self.due = bytes.saturating_mul(2);
        self.checkpoint(state).err().map(|error| format!("the log could not be compacted: {error}"))
    }
}

#[cfg(all(feature = "cluster", feature = "formats"))]
impl Storage {
    pub fn hold(&mut self) {
        self.held.get_or_insert_default();
    }

    /// Logs up to so many of the held commits. With the last of them, holding ends.
    pub fn release(&mut self, commits: usize) -> Result<()> {
        let Some(held) = &mut self.held else { return Ok(()) };
        let mut log = lock(&self.log);
        let outcome = held.drain(..commits.min(held.len())).try_for_each(|entries| log.append(&entries));
        self.held.take_if(|held| held.is_empty());
        outcome
    }

    /// The database in memory has commits that the log will never get, so the log takes no more.
    pub fn drop_held(&mut self) {
        if self.held.take().is_some_and(|held| !held.is_empty()) {
            lock(&self.log).close();
        }
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        _ = lock(&self.log).sync();
    }
}

fn lock(log: &Mutex<Log>) -> MutexGuard<'_, Log> {
    log.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Syncs a database without borrowing it: from a timer's thread, say, or just before some output is sent.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// # let folder = tempfile::tempdir().unwrap();
/// let mut db = nearfar::Database::open(folder.path())?;
/// db.set_durability(nearfar::Durability::Buffered)?;
/// let syncer = db.syncer();
/// db.add_edge("a", "b")?;
/// std::thread::spawn(move || syncer.sync()).join().unwrap()?;
/// assert_eq!(nearfar::Database::load(folder.path())?.commit_number(), 1);
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Syncer(Option<Arc<Mutex<Log>>>);

impl Syncer {
    pub(crate) fn of(storage: Option<&Storage>) -> Self {
        Syncer(storage.map(|storage| storage.log.clone()))
    }

    /// As [`Database::sync`](crate::Database::sync). Commits wait while it runs.
    pub fn sync(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |log| lock(log).sync())
    }
}

impl fmt::Debug for Syncer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Syncer").finish_non_exhaustive()
    }
}
