//! Loading snapshots, opening and leaving directories, and logging to them.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::owner::Database;
use super::recovery::{Recovered, Restored};
use crate::durability::{
    Directory, Disk, Lineage, LogEnd, LogEntry, SnapshotReader, Storage, StoredFiles, SystemDisk, WriterLock,
};
use crate::state::StreamChanges;
use crate::{Durability, Error, ErrorKind, Options, Result, Syncer};

impl Database {
    /// Reads a snapshot that [`save`](crate::Reader::save) wrote, and builds its queries. Find them again with
    /// [`query`](crate::Reader::query): handles and subscriptions are not stored, while cursors stay valid.
    ///
    /// Given the directory of a durable database, it makes a copy in memory, and neither locks nor changes a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Database::load_with(path, |options| options)
    }

    /// As [`load`](Self::load), under the options that `adjust` makes of the stored ones.
    pub fn load_with(path: impl AsRef<Path>, adjust: impl FnOnce(Options) -> Options) -> Result<Self> {
        let restored = Restored::from_path(path.as_ref())?;
        let options = adjust(restored.options.clone());
        restored.build(options, &path.as_ref().display().to_string())
    }

    /// Reads a snapshot from any reader, and takes no byte beyond its end.
    pub fn load_from(reader: impl Read) -> Result<Self> {
        let restored = Restored::read(&mut SnapshotReader::new(Box::new(reader), "snapshot".into())?)?;
        let options = restored.options.clone();
        restored.build(options, "snapshot")
    }

    /// Opens the durable database in a directory, or creates one if the directory is absent or empty.
    ///
    /// Each commit and definition is on the disk when its call returns, unless [`set_durability`](Self::set_durability)
    /// says otherwise. A second writer is refused as [`Locked`](ErrorKind::Locked). After a write or a sync has failed,
    /// the database can be read, and refuses updates until it is opened again.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let directory = folder.path().join("roads");
    /// let mut db = nearfar::Database::open(&directory)?;
    /// db.add_edge("a", "b")?;
    /// db.register("linked(x) := edge(x, _)")?;
    /// drop(db);
    ///
    /// let db = nearfar::Database::open(&directory)?;
    /// assert_eq!(db.count(db.query("linked")?), 2);
    /// # Ok(()) }
    /// ```
    pub fn open(directory: impl AsRef<Path>) -> Result<Self> {
        Database::open_with(directory, |options| options)
    }

    /// As [`open`](Self::open), under the options that `adjust` makes of the stored ones, or of the defaults for a new
    /// database. They are stored in turn.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// let db = nearfar::Database::open_with(folder.path(), |options| options.max_memory(1 << 30));
    /// assert!(db.is_ok());
    /// ```
    pub fn open_with(directory: impl AsRef<Path>, adjust: impl FnOnce(Options) -> Options) -> Result<Self> {
        Database::open_on(Arc::new(SystemDisk), directory.as_ref(), Box::new(adjust))
    }

    /// As [`open_with`](Self::open_with), but only if the directory holds a database, and `is_wanted` agrees on seeing
    /// it. Otherwise it returns `None`, and has created no database and changed none.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// # let folder = tempfile::tempdir().unwrap();
    /// let directory = folder.path().join("misspelt");
    /// let found = nearfar::Database::open_if(&directory, |options| options, |_| nearfar::Result::Ok(true))?;
    /// assert!(found.is_none() && !directory.exists());
    /// # Ok(()) }
    /// ```
    pub fn open_if<E: From<Error>>(
        directory: impl AsRef<Path>,
        adjust: impl FnOnce(Options) -> Options,
        is_wanted: impl FnOnce(&Database) -> Result<bool, E>,
    ) -> Result<Option<Self>, E> {
        let directory = Directory::new(Arc::new(SystemDisk), directory.as_ref());
        if directory.read()?.is_none() {
            return Ok(None);
        }
        let lock = directory.lock()?;
        let Some(stored) = directory.read()? else { return Ok(None) };
        let (db, opening) = Opening::read(directory, lock, stored, Box::new(adjust))?;
        Ok(is_wanted(&db)?.then(|| opening.finish(db)).transpose()?)
    }

    /// Makes a database in memory durable, in a directory that holds none yet. That is how a snapshot is restored.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// # let folder = tempfile::tempdir().unwrap();
    /// let mut db = nearfar::Database::new();
    /// db.insert("blue", ["a"])?;
    /// db.attach(folder.path())?;
    /// db.insert("blue", ["b"])?;
    /// db.detach()?;
    /// db.insert("blue", ["not stored"])?;
    /// assert_eq!(nearfar::Database::open(folder.path())?.commit_number(), 2);
    /// # Ok(()) }
    /// ```
    pub fn attach(&mut self, directory: impl AsRef<Path>) -> Result<()> {
        if self.storage.is_some() {
            return Err(Error::new(ErrorKind::Conflict, "this database has a directory already"));
        }
        let directory = Directory::new(Arc::new(SystemDisk), directory.as_ref());
        let lock = directory.lock()?;
        if directory.read()?.is_some() {
            let error = Error::new(ErrorKind::Conflict, "this directory holds a database already");
            return Err(directory.blame(error.with_hint("give a new or an empty directory")));
        }
        Storage::create(directory, lock, self).map(|storage| self.storage = Some(storage))
    }

    /// Syncs a durable database and frees its directory for another writer. It goes on in memory only.
    pub fn detach(&mut self) -> Result<()> {
        self.sync()?;
        self.storage = None;
        Ok(())
    }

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
        self.storage.as_ref().ok_or_else(in_memory)?.set_durability(durability)
    }

    /// Makes every commit so far durable. For a database in memory it does nothing.
    ///
    /// Dropping a database syncs it too, but cannot report a failure.
    pub fn sync(&self) -> Result<()> {
        self.syncer().sync()
    }

    /// A handle that syncs the directory that the database has now.
    pub fn syncer(&self) -> Syncer {
        Syncer::of(self.storage.as_deref())
    }

    /// Writes a new snapshot of a durable database and empties its log. This also happens by itself, after a commit that
    /// makes the log larger than both the snapshot and 4 MiB.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.storage.as_mut().ok_or_else(in_memory)?.checkpoint(&self.reader)
    }

    /// Takes what storage has to tell that was no call's error: a torn end of the log that was dropped on opening, or
    /// an automatic checkpoint that failed.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    pub(super) fn open_on(
        disk: Arc<dyn Disk>,
        path: &Path,
        adjust: Box<dyn FnOnce(Options) -> Options + '_>,
    ) -> Result<Self> {
        let directory = Directory::new(disk, path);
        let lock = directory.lock()?;
        let Some(stored) = directory.read()? else {
            let mut db = Database::with_options(adjust(Options::new()));
            db.storage = Some(Storage::create(directory, lock, &db)?);
            return Ok(db);
        };
        let (db, opening) = Opening::read(directory, lock, stored, adjust)?;
        opening.finish(db)
    }

    /// Logs a change that is about to take effect, and that can no longer be refused.
    pub(super) fn log(&mut self, entry: &LogEntry<'_>) -> Result<()> {
        self.checkpoint_if_due();
        self.storage.as_mut().map_or(Ok(()), |storage| storage.append(entry))
    }

    /// Stores the open transaction under this number. A database in memory does nothing.
    pub(super) fn store_commit(&mut self, number: u64, stream: &StreamChanges) -> Result<()> {
        self.storage.as_mut().map_or(Ok(()), |storage| storage.commit(&self.reader, number, stream))
    }

    pub(super) fn checkpoint_if_due(&mut self) {
        self.notices.extend(self.storage.as_mut().and_then(|storage| storage.checkpoint_if_due(&self.reader)));
    }
}

/// A directory that is locked and has been read, and of which no file has been changed yet.
struct Opening {
    directory: Directory,
    lock: WriterLock,
    lineage: Lineage,
    scan: Option<LogEnd>,
    snapshot_bytes: u64,
    stored_options: Options,
}

impl Opening {
    fn read(
        directory: Directory,
        lock: WriterLock,
        stored: StoredFiles,
        adjust: Box<dyn FnOnce(Options) -> Options + '_>,
    ) -> Result<(Database, Opening)> {
        let Recovered { restored, lineage, scan, snapshot_bytes } = Recovered::read(stored)?;
        let stored_options = restored.options.clone();
        let db = restored.build(adjust(stored_options.clone()), &directory.path().display().to_string())?;
        Ok((db, Opening { directory, lock, lineage, scan, snapshot_bytes, stored_options }))
    }

    /// Makes the database that was read the directory's writer, and stores its options.
    fn finish(self, mut db: Database) -> Result<Database> {
        let Opening { directory, lock, lineage, scan, snapshot_bytes, stored_options: old } = self;
        let (log, notice) = directory.resume(lineage, scan)?;
        db.notices.extend(notice);
        db.storage = Some(Storage::new(directory, lock, log, snapshot_bytes, db.options.max_memory));
        let state = db.freeze();
        if state.settings() != old.settings(old.types.as_ref()) {
            db.log(&LogEntry::Configure(state.settings()))?;
        }
        Ok(db)
    }
}

fn in_memory() -> Error {
    Error::new(ErrorKind::Conflict, "this database is in memory only, and has no log")
        .with_hint("open a durable one, with `--db` or `Database::open`")
}
