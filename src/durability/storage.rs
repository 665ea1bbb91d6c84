//! Snapshots and durable databases: what goes into the files of `persist`, and how a database comes back from them.

mod describe;
mod filler;
mod logging;
mod open;
mod replay;
mod restore;
mod save;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Database;
use crate::durability::{Directory, Durability, Lock, Log};
use crate::{Error, ErrorKind, Result};

/// A log is compacted once it is larger than this and than its snapshot, so checkpoints cost a constant per byte logged.
const LEAST_LOG_BYTES: u64 = if cfg!(test) { 1 << 9 } else { 1 << 22 };

/// What a durable database has beyond one in memory.
pub(super) struct Storage {
    directory: Directory,
    log: Arc<Mutex<Log>>,
    /// The entries of the open transaction.
    draft: Vec<u8>,
    /// The size of the log that calls for a checkpoint.
    due: u64,
    _lock: Lock,
}

impl Storage {
    fn new(directory: Directory, lock: Lock, log: Log, snapshot_bytes: u64) -> Box<Self> {
        let (log, due) = (Arc::new(Mutex::new(log)), snapshot_bytes.max(LEAST_LOG_BYTES));
        Box::new(Storage { directory, log, draft: Vec::new(), due, _lock: lock })
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        _ = hold(&self.log).sync();
    }
}

fn hold(log: &Mutex<Log>) -> MutexGuard<'_, Log> {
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
    /// As [`Database::sync`]. Commits wait while it runs.
    pub fn sync(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |log| hold(log).sync())
    }
}

impl fmt::Debug for Syncer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Syncer").finish_non_exhaustive()
    }
}

impl Database {
    /// Syncs, and chooses how far later commits and definitions get before their calls return. The choice is not stored.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// # let folder = tempfile::tempdir().unwrap();
    /// let mut db = nearfar::Database::open(folder.path())?;
    /// db.set_durability(nearfar::Durability::Buffered)?;
    /// for vertex in 0..1000 {
    ///     db.add_edge(vertex, vertex + 1)?;
    /// }
    /// db.sync()?; // one sync for a thousand commits
    /// # Ok(()) }
    /// ```
    pub fn set_durability(&mut self, durability: Durability) -> Result<()> {
        hold(&self.storage.as_ref().ok_or_else(in_memory)?.log).set_durability(durability)
    }

    /// Makes every commit so far durable. For a database in memory it does nothing.
    ///
    /// Dropping a database syncs it too, but cannot report a failure.
    pub fn sync(&self) -> Result<()> {
        self.syncer().sync()
    }

    /// A handle that syncs the directory that the database has now.
    pub fn syncer(&self) -> Syncer {
        Syncer(self.storage.as_ref().map(|storage| storage.log.clone()))
    }

    /// Writes a new snapshot of a durable database and empties its log. This also happens by itself, after a commit that
    /// makes the log larger than both the snapshot and 4 MiB.
    pub fn checkpoint(&mut self) -> Result<()> {
        let Storage { directory, log, due, .. } = self.storage.as_deref_mut().ok_or_else(in_memory)?;
        let bytes = directory.checkpoint(&mut hold(log), |file, lineage| self.reader.write(file, Some(lineage)))?;
        *due = bytes.max(LEAST_LOG_BYTES);
        Ok(())
    }

    /// Takes what storage has to tell that was no call's error: a torn end of the log that was dropped on opening, or
    /// an automatic checkpoint that failed.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    /// The commit before it stands whatever happens here, so a failure is only a notice.
    #[inline(never)]
    pub(super) fn checkpoint_if_due(&mut self) {
        let Some(storage) = &mut self.storage else { return };
        let bytes = hold(&storage.log).bytes();
        if bytes > storage.due {
            // If it fails, the next attempt waits twice as long.
            storage.due = bytes.saturating_mul(2);
            if let Err(error) = self.checkpoint() {
                self.notices.push(format!("the log could not be compacted: {error}"));
            }
        }
    }
}

fn in_memory() -> Error {
    Error::new(ErrorKind::Conflict, "this database is in memory only, and has no log")
        .with_hint("open a durable one, with `--db` or `Database::open`")
}
