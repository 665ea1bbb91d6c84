//! Appending to the log.

use std::io;
use std::path::PathBuf;

use super::disk::AppendFile;
use super::errors::failed;
use super::format::{FramePlace, Stamp, frame};
use crate::{Error, ErrorKind, Result};

/// Buffered commits are written once they take this many bytes.
const BUFFER_BYTES: usize = if cfg!(test) { 1 << 6 } else { 1 << 20 };

/// How far a commit has got when the call that makes it returns.
///
/// Under every policy a crash leaves whole commits in their order, and none is lost that came before a successful
/// [`sync`](crate::Database::sync).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Durability {
    /// It is on the disk, and survives a loss of power.
    #[default]
    Synced,
    /// It is with the operating system, and survives the end of the process.
    Written,
    /// It may still be in memory. All the commits up to the next `sync` share that one.
    Buffered,
}

/// The open end of a log.
///
/// After each sync it appends a *seal*, an empty frame, which tells a reader that all before it had reached the disk.
/// After any failure it takes nothing more, since a sync that is tried again can succeed without the lost pages.
pub struct Log {
    file: Box<dyn AppendFile>,
    path: PathBuf,
    /// Where the next frame goes.
    end: FramePlace,
    /// The length at the last sync.
    synced: u64,
    /// The last frame is a seal, so there is nothing to sync.
    is_sealed: bool,
    buffer: Vec<u8>,
    durability: Durability,
    failure: Option<Error>,
    /// It takes no more entries, although nothing is wrong with those that it has.
    is_closed: bool,
}

impl Log {
    /// Takes over a file that is synced, and that ends at `end`.
    pub(super) fn new(file: Box<dyn AppendFile>, path: PathBuf, end: FramePlace) -> Self {
        let (buffer, durability) = Default::default();
        Log {
            file,
            path,
            end,
            synced: end.offset,
            is_sealed: true,
            buffer,
            durability,
            failure: None,
            is_closed: false,
        }
    }

    /// Goes on in an empty log, once a snapshot has absorbed this one.
    pub(super) fn switch(&mut self, next: Log) {
        *self = Log { durability: self.durability, ..next };
    }

    pub(super) fn stamp(&self) -> Stamp {
        self.end.stamp
    }

    pub fn bytes(&self) -> u64 {
        self.end.offset + self.buffer.len() as u64
    }

    pub fn set_durability(&mut self, durability: Durability) -> Result<()> {
        self.sync()?;
        self.durability = durability;
        Ok(())
    }

    /// Logs some entries. If that fails, they are not in the log.
    pub fn append(&mut self, entries: &[u8]) -> Result<()> {
        self.check()?;
        if self.buffer.len() >= BUFFER_BYTES {
            self.write_buffer()?;
        }
        match self.durability {
            Durability::Synced => self.write(entries).and_then(|()| self.sync())?,
            Durability::Written => self.write(entries)?,
            Durability::Buffered => self.buffer.extend_from_slice(entries),
        }
        Ok(())
    }

    /// Takes no more entries. Those so far can still be synced.
    #[cfg(all(feature = "cluster", feature = "formats"))]
    pub(super) fn close(&mut self) {
        self.is_closed = true;
    }

    pub fn sync(&mut self) -> Result<()> {
        self.check_disk()?;
        self.write_buffer()?;
        if !self.is_sealed {
            if let Err(cause) = self.file.sync() {
                // What is not on the disk must not be read back from the cache either.
                _ = self.cut(self.synced);
                return Err(self.fail("sync the log", &cause));
            }
            self.seal();
        }
        Ok(())
    }

    /// Appends a seal after a sync. The commits are safe without the seal, so a failure is left for the next call to report.
    pub(super) fn seal(&mut self) {
        self.synced = self.end.offset;
        self.is_sealed = self.check_disk().is_ok() && self.write(&[]).is_ok();
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.is_closed {
            let error = Error::new(ErrorKind::Conflict, "this database has commits in memory that were refused later");
            return Err(error.with_hint("open it again"));
        }
        self.check_disk()
    }

    fn check_disk(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Refuses everything from now on, with this error.
    pub(super) fn stop(&mut self, error: Error) -> Error {
        let hint = "the database takes no more updates until it is opened again; what was synced before is intact";
        self.failure.insert(error.with_hint(hint)).clone()
    }

    fn fail(&mut self, action: &str, cause: &io::Error) -> Error {
        self.stop(failed(action, self.path.display(), cause))
    }

    fn write_buffer(&mut self) -> Result<()> {
        let buffer = std::mem::take(&mut self.buffer);
        if buffer.is_empty() { Ok(()) } else { self.write(&buffer) }
    }

    fn write(&mut self, payload: &[u8]) -> Result<()> {
        let frame = frame(payload, self.end);
        if let Err(cause) = self.file.write_all(&frame) {
            // If this fails too, the next reader drops the torn end.
            _ = self.cut(self.end.offset);
            return Err(self.fail("write the log", &cause));
        }
        self.end.offset += frame.len() as u64;
        self.is_sealed = false;
        Ok(())
    }

    fn cut(&mut self, length: u64) -> io::Result<()> {
        self.file.truncate(length)?;
        self.end.offset = length;
        self.file.sync()
    }
}
