//! The files of a durable database, and the order in which they are replaced.
//!
//! A checkpoint publishes a snapshot and then an empty log. So the log is always the one that continues the snapshot,
//! or the one that it has absorbed. A new database starts as an empty `snapshot.new`, then gets its lock, and then a log
//! of no snapshot. So a file that is missing has always been lost.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::disk::{Disk, StagedFile, WriterLock, sync_names};
use super::errors::failed;
use super::format::{FramePlace, Lineage, LogEnd, LogFile, SnapshotReader, Stamp};
use super::log::Log;
use crate::{Error, ErrorKind, Result};

const SNAPSHOT: &str = "snapshot";
const LOG: &str = "log";
const LOCK: &str = "lock";

/// The suffix of a file that is being written.
const NEW: &str = "new";

pub struct Directory {
    disk: Arc<dyn Disk>,
    path: PathBuf,
}

/// The snapshot and the log, open for reading.
pub struct StoredFiles {
    pub snapshot: SnapshotReader<'static>,
    pub log: LogFile,
}

impl Directory {
    pub fn new(disk: Arc<dyn Disk>, path: &Path) -> Self {
        Directory { disk, path: path.to_owned() }
    }

    /// Is this one of the files of a database? Saving over it would lose that database.
    pub fn owns(path: &Path) -> bool {
        let names = [SNAPSHOT, LOG, LOCK];
        names.iter().any(|name| path.ends_with(name)) && names.iter().all(|name| path.with_file_name(name).exists())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn blame(&self, error: Error) -> Error {
        error.in_place(self.path.display().to_string())
    }

    /// Makes the directory if need be, and becomes its one writer. A directory that holds other files is refused.
    pub fn lock(&self) -> Result<WriterLock> {
        let fail = |action, cause| failed(action, self.path.display(), &cause);
        let names = self.disk.enter(&self.path).map_err(|cause| fail("open the directory", cause))?;
        let is_harmless = |name: &&OsString| {
            let name = name.to_string_lossy();
            matches!(&*name, LOCK | LOG | "log.new" | "snapshot.new" | "lost+found") || name.starts_with('.')
        };
        if let Some(stray) = names.iter().find(|name| !is_harmless(name)).filter(|_| !names.contains(&SNAPSHOT.into()))
        {
            let message = format!("this directory holds `{}`, and no database", stray.display());
            return Err(self.blame(Error::new(ErrorKind::Data, message).with_hint("give a new or an empty directory")));
        }
        if !names.contains(&LOCK.into()) {
            self.begin_if_new()?;
        }
        let lock = self.disk.lock(&self.path.join(LOCK)).map_err(|cause| fail("lock the database", cause))?;
        let taken = || Error::new(ErrorKind::Locked, "another writer has this database open");
        lock.ok_or_else(|| self.blame(taken().with_hint("the lock goes when that writer closes it or ends")))
    }

    /// Leaves the first file of a new database, which tells it from one that has lost all but its lock.
    fn begin_if_new(&self) -> Result<()> {
        if self.read()?.is_some() {
            return Ok(());
        }
        let first = self.path.join(SNAPSHOT).with_added_extension(NEW);
        let made = self.disk.create(&first, &first).map(drop);
        let made = made.or_else(|cause| if cause.kind() == io::ErrorKind::AlreadyExists { Ok(()) } else { Err(cause) });
        let synced = made.and_then(|()| sync_names(&*self.disk, &self.path));
        synced.map(drop).map_err(|cause| failed("start a database", self.path.display(), &cause))
    }

    /// `None` if there is no database yet. The log is opened first, so a checkpoint meanwhile does no harm.
    pub fn read(&self) -> Result<Option<StoredFiles>> {
        // A new database gains `snapshot.new`, its lock and its log in this order, and loses the first after that.
        let was_begun = self.disk.open(&self.path.join(LOCK)).is_ok();
        let is_new = self.disk.open(&self.path.join(SNAPSHOT).with_added_extension(NEW)).is_ok();
        let log = self.open(LOG)?.map(|(file, name)| LogFile::read(file, name)).transpose()?;
        let snapshot = self.open(SNAPSHOT)?.map(|(file, name)| SnapshotReader::new(file, name)).transpose()?;
        let missing = |name| {
            let error = Error::new(ErrorKind::Data, format!("the database has lost its file `{name}`"));
            Err(self.blame(error.with_hint("restore the directory from a backup")))
        };
        match (snapshot, log) {
            (Some(snapshot), Some(log)) => Ok(Some(StoredFiles { snapshot, log })),
            (Some(_), None) => missing(LOG),
            (None, Some(log)) if log.stamp != Stamp::NONE => missing(SNAPSHOT),
            (None, None) if was_begun && !is_new => {
                let error = Error::new(ErrorKind::Data, "the database has lost its files `snapshot` and `log`");
                let hint = "restore the directory from a backup, or delete its file `lock` to start a new database";
                Err(self.blame(error.with_hint(hint)))
            }
            (None, _) => Ok(None),
        }
    }

    /// The log of a database that is still to get its first checkpoint.
    pub fn create(&self) -> Result<Log> {
        self.start_log(Stamp::NONE)
    }

    /// Goes on from what has been read. The last writer may not have synced that, so it is made durable first. The
    /// notice is of a torn end.
    pub fn resume(&self, lineage: Lineage, scan: Option<LogEnd>) -> Result<(Log, Option<String>)> {
        let path = self.path.join(LOG);
        let fail = |cause| failed("recover the log", path.display(), &cause);
        sync_names(&*self.disk, &self.path).map_err(fail)?;
        _ = self.disk.remove(&self.path.join(SNAPSHOT).with_added_extension(NEW));
        let Some(scan) = scan else { return self.start_log(lineage.next).map(|log| (log, None)) };
        let (mut file, mut notice) = (self.disk.append(&path).map_err(fail)?, scan.notice());
        if let Some(notice) = &mut notice {
            let kept = self.keep_aside(&scan)?;
            *notice += &format!("; a crash leaves such an end, but so can damage, so it is kept in {}", kept.display());
            file.truncate(scan.end.offset).map_err(fail)?;
        }
        file.sync().map_err(fail)?;
        let mut log = Log::new(file, path, scan.end);
        if !scan.is_sealed {
            log.seal();
        }
        log.check().map(|()| (log, notice))
    }

    /// Copies the torn end of the log to a file of its own. Only the same bytes from the same place get the same name.
    fn keep_aside(&self, scan: &LogEnd) -> Result<PathBuf> {
        let path = self.path.join(format!("{LOG}.dropped-{}-{:08x}", scan.end.offset, crc32fast::hash(&scan.torn)));
        let staged = StagedFile::new(&*self.disk, &path, NEW).like(self.path.join(LOG));
        let kept = staged.write(|file| file.write_all(&scan.torn)).map(drop).and_then(|()| staged.publish());
        kept.map_err(|cause| failed("keep the torn end of the log", path.display(), &cause)).map(|()| path)
    }

    /// Replaces the snapshot by what `write` writes, and empties the log. Returns what `write` does.
    ///
    /// If the new snapshot cannot be written, nothing has changed. A later failure stops the log.
    pub fn checkpoint<T>(
        &self,
        log: &mut Log,
        write: impl FnOnce(&mut dyn Write, Lineage) -> io::Result<T>,
    ) -> Result<T> {
        log.check()?;
        let (path, lineage) = (self.path.join(SNAPSHOT), Lineage { next: Stamp::random(), absorbed: log.stamp() });
        let fail = |cause| failed("write a checkpoint", path.display(), &cause);
        let staged = StagedFile::new(&*self.disk, &path, NEW);
        let (_, outcome) = staged.write(|file| write(file, lineage)).map_err(fail)?;
        let next = staged.publish().map_err(fail).and_then(|()| self.start_log(lineage.next));
        let next = next.map_err(|error| log.stop(error))?;
        log.switch(next);
        Ok(outcome)
    }

    fn start_log(&self, stamp: Stamp) -> Result<Log> {
        let (path, bytes) = (self.path.join(LOG), LogFile::empty(stamp));
        let fail = |cause| failed("start a log", path.display(), &cause);
        let staged = StagedFile::new(&*self.disk, &path, NEW);
        let (file, ()) = staged.write(|file| file.write_all(&bytes)).map_err(fail)?;
        staged.publish().map_err(fail)?;
        Ok(Log::new(file, path, FramePlace { stamp, offset: bytes.len() as u64 }))
    }

    /// An open file and its path as text, or `None` if it is not there.
    fn open(&self, name: &str) -> Result<Option<(Box<dyn Read>, String)>> {
        let path = self.path.join(name);
        match self.disk.open(&path) {
            Ok(file) => Ok(Some((file, path.display().to_string()))),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(failed("open the file", path.display(), &cause)),
        }
    }
}
