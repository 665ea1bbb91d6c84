//! Loading snapshots, and opening and leaving directories.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::Storage;
use super::restore::Restored;
use crate::durability::{Directory, Disk, Lineage, Lock, Scan, SnapshotReader, Stored, System, failed};
use crate::{Database, Error, ErrorKind, Options, Result};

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
        Database::open_on(Arc::new(System), directory.as_ref(), Box::new(adjust))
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
        let directory = Directory::new(Arc::new(System), directory.as_ref());
        let lock = directory.lock()?;
        if directory.read()?.is_some() {
            let error = Error::new(ErrorKind::Conflict, "this directory holds a database already");
            return Err(directory.blame(error.with_hint("give a new or an empty directory")));
        }
        self.create(directory, lock)
    }

    /// Syncs a durable database and frees its directory for another writer. It goes on in memory only.
    pub fn detach(&mut self) -> Result<()> {
        self.sync()?;
        self.storage = None;
        Ok(())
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
            return db.create(directory, lock).map(|()| db);
        };
        let Recovered { restored, lineage, scan, snapshot_bytes } = Recovered::read(stored)?;
        let (old, new) = (restored.options.clone(), adjust(restored.options.clone()));
        let mut db = restored.build(new.clone(), &path.display().to_string())?;
        // Only now that all is known to be sound is any file changed.
        let log = directory.resume(lineage, scan.as_ref())?;
        db.storage = Some(Storage::new(directory, lock, log, snapshot_bytes));
        if db.settings() != old.settings(old.types.as_ref()) {
            db.log_settings(new.types.as_ref())?;
        }
        Ok(db)
    }

    fn create(&mut self, directory: Directory, lock: Lock) -> Result<()> {
        let mut log = directory.create()?;
        let bytes = directory.checkpoint(&mut log, |file, lineage| self.reader.write(file, Some(lineage)))?;
        self.storage = Some(Storage::new(directory, lock, log, bytes));
        Ok(())
    }
}

impl Restored {
    fn from_path(path: &Path) -> Result<Self> {
        if path.is_dir() {
            let directory = Directory::new(Arc::new(System), path);
            let none = || directory.blame(Error::new(ErrorKind::Data, "this directory holds no database"));
            return Ok(Recovered::read(directory.read()?.ok_or_else(none)?)?.restored);
        }
        if Directory::owns(path) {
            let error =
                Error::new(ErrorKind::Conflict, "this is one file of a durable database, and may lack later commits");
            return Err(error.in_place(path.display().to_string()).with_hint("give the directory that it is in"));
        }
        let file = System.open(path).map_err(|cause| failed("open the snapshot", path.display(), &cause))?;
        let mut snapshot = SnapshotReader::new(file, path.display().to_string())?;
        let mut restored = Restored::read(&mut snapshot)?;
        let words = |_| {
            format!("{}: this is a checkpoint of a durable database, without the log that followed it", path.display())
        };
        restored.db.notices.extend(restored.lineage.map(words));
        snapshot.finish().map(|_| restored)
    }
}

/// A snapshot with its log played over it.
struct Recovered {
    restored: Restored,
    lineage: Lineage,
    scan: Option<Scan>,
    snapshot_bytes: u64,
}

impl Recovered {
    fn read(Stored { mut snapshot, log }: Stored) -> Result<Self> {
        let mut restored = Restored::read(&mut snapshot)?;
        let (snapshot_bytes, lineage) = (snapshot.finish()?, restored.lineage.ok_or_else(|| log.mismatch())?);
        let scan = log.scan(lineage, |entries| restored.replay(entries))?;
        restored.db.notices.extend(scan.as_ref().and_then(|scan| scan.torn.clone()));
        Ok(Recovered { restored, lineage, scan, snapshot_bytes })
    }
}
