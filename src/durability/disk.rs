//! All that storage asks of a file system, so that tests can put a failing one in its place.

use std::any::Any;
use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// A lock on a directory, which is held until this is dropped or the process ends.
pub type WriterLock = Box<dyn Any + Send + Sync>;

/// A file that is written at its end.
pub trait AppendFile: Write + Send {
    /// Makes the bytes and the length durable.
    fn sync(&mut self) -> io::Result<()>;
    fn truncate(&mut self, length: u64) -> io::Result<()>;
}

pub trait Disk: Send + Sync {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read>>;
    /// Makes a file that is not there, with the permissions of `model` if that is.
    fn create(&self, path: &Path, model: &Path) -> io::Result<Box<dyn AppendFile>>;
    fn append(&self, path: &Path) -> io::Result<Box<dyn AppendFile>>;
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    /// Makes a directory durably, unless it is there, and lists it.
    fn enter(&self, directory: &Path) -> io::Result<Vec<OsString>>;
    /// Makes the names in a directory durable. Callers go through [`sync_names`], since not every file system can.
    fn sync_directory(&self, directory: &Path) -> io::Result<()>;
    /// `None` if another holds the lock.
    fn lock(&self, path: &Path) -> io::Result<Option<WriterLock>>;
}

/// The file system of the operating system.
pub struct SystemDisk;

impl AppendFile for File {
    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.set_len(length)?;
        self.seek(SeekFrom::Start(length)).map(drop)
    }
}

impl Disk for SystemDisk {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read>> {
        Ok(Box::new(File::open(path)?))
    }

    fn create(&self, path: &Path, model: &Path) -> io::Result<Box<dyn AppendFile>> {
        let file = File::create_new(path)?;
        if let Ok(model) = fs::metadata(model) {
            file.set_permissions(model.permissions())?;
        }
        Ok(Box::new(file))
    }

    fn append(&self, path: &Path) -> io::Result<Box<dyn AppendFile>> {
        // Windows cannot truncate a file that was opened for appending.
        let mut file = File::options().write(true).open(path)?;
        file.seek(SeekFrom::End(0))?;
        Ok(Box::new(file))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn enter(&self, directory: &Path) -> io::Result<Vec<OsString>> {
        let missing = Vec::from_iter(directory.ancestors().take_while(|it| *it != Path::new("") && !it.exists()));
        if !missing.is_empty() {
            fs::create_dir_all(directory)?;
            missing.into_iter().try_for_each(|made| sync_names(self, parent(made)).map(drop))?;
        }
        fs::read_dir(directory)?.map(|entry| Ok(entry?.file_name())).collect()
    }

    fn sync_directory(&self, directory: &Path) -> io::Result<()> {
        // Only Unix can open a directory as a file.
        if cfg!(unix) { File::open(directory)?.sync_all() } else { Err(io::ErrorKind::Unsupported.into()) }
    }

    fn lock(&self, path: &Path) -> io::Result<Option<WriterLock>> {
        let file = File::options().write(true).create(true).truncate(false).open(path)?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Box::new(Locked(file)))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(cause)) => Err(cause),
        }
    }
}

struct Locked(File);

impl Drop for Locked {
    /// Closing would not do while a child process that is being started still shares the file.
    fn drop(&mut self) {
        _ = self.0.unlock();
    }
}

/// Syncs a directory, and says whether that is possible here.
///
/// Windows, and many network and user-space file systems, cannot sync a directory, and nor can a user who may not list
/// it. That is no failure, as in SQLite and PostgreSQL. Any error of the disk itself still is one.
pub fn sync_names(disk: &dyn Disk, directory: &Path) -> io::Result<bool> {
    use io::ErrorKind::{InvalidInput, IsADirectory, PermissionDenied, Unsupported};
    /// `EBADF`, and on Apple's systems `ENOTSUP`, which have no kind of their own.
    const CODES: &[i32] = if cfg!(target_vendor = "apple") { &[9, 45] } else { &[9] };
    match disk.sync_directory(directory) {
        Err(cause) if matches!(cause.kind(), InvalidInput | Unsupported | PermissionDenied | IsADirectory) => Ok(false),
        Err(cause) if cause.raw_os_error().is_some_and(|code| CODES.contains(&code)) => Ok(false),
        outcome => outcome.map(|()| true),
    }
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
}

/// A file that is written under a temporary name, and takes its real one whole or not at all.
pub struct StagedFile<'a> {
    disk: &'a dyn Disk,
    temporary: PathBuf,
    path: &'a Path,
    /// The file whose permissions it takes.
    model: PathBuf,
}

impl<'a> StagedFile<'a> {
    /// The temporary name is `path` with `suffix` added. Whatever has that name is a leftover, and is removed.
    pub fn new(disk: &'a dyn Disk, path: &'a Path, suffix: &str) -> Self {
        let temporary = path.with_added_extension(suffix);
        _ = disk.remove(&temporary);
        StagedFile { disk, temporary, path, model: path.to_owned() }
    }

    /// Takes the permissions of another file than the one that it replaces.
    pub fn like(mut self, model: PathBuf) -> Self {
        self.model = model;
        self
    }

    /// Writes and syncs the content. The file stays open for more.
    pub fn write<T>(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> io::Result<(Box<dyn AppendFile>, T)> {
        let mut file = self.disk.create(&self.temporary, &self.model)?;
        let outcome = write(&mut file)?;
        file.sync().map(|()| (file, outcome))
    }

    /// After an error the name has the old content or the new.
    pub fn publish(self) -> io::Result<()> {
        self.disk.rename(&self.temporary, self.path)?;
        if sync_names(self.disk, parent(self.path))? {
            return Ok(());
        }
        // Flushing the file under its new name is the other way to flush a rename, and the only one on Windows.
        match self.disk.append(self.path) {
            Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => Ok(()),
            file => file?.sync(),
        }
    }
}

impl Drop for StagedFile<'_> {
    fn drop(&mut self) {
        _ = self.disk.remove(&self.temporary);
    }
}
