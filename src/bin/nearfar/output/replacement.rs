//! A file that takes the place of another only once it is complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// It is written under a hidden name beside its own, and removed if it is dropped before it is finished.
pub struct Replacement {
    pub file: File,
    /// A device or a pipe is written directly, and has none.
    names: Option<Names>,
}

struct Names {
    hidden: PathBuf,
    target: PathBuf,
}

impl Replacement {
    pub fn create(path: &Path) -> io::Result<Self> {
        let old = match File::options().write(true).open(path) {
            Ok(file) if !file.metadata()?.is_file() => return Ok(Replacement { file, names: None }),
            Ok(file) => Some(file.metadata()?.permissions()),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            Err(cause) => return Err(cause),
        };
        // A link stays, and the file that it leads to is replaced.
        let target = if old.is_some() { path.canonicalize()? } else { path.to_owned() };
        let hidden = target.with_file_name(format!(".nearfar-{:016x}.tmp", fastrand::u64(..)));
        let replacement = Replacement { file: File::create_new(&hidden)?, names: Some(Names { hidden, target }) };
        // Some file systems have no permissions to set.
        _ = old.map(|permissions| replacement.file.set_permissions(permissions));
        Ok(replacement)
    }

    pub fn is_ordinary_file(&self) -> bool {
        self.names.is_some()
    }

    /// Fails if a replacement for `path` could not be made. That is better known before long work than after it.
    pub fn check(path: &Path) -> io::Result<()> {
        // To open a pipe and close it again would end its reader's input.
        let is_special = path.metadata().is_ok_and(|about| !about.is_file() && !about.is_dir());
        if is_special { Ok(()) } else { Replacement::create(path).map(drop) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        if let Some(Names { hidden, target }) = &self.names {
            // Some file systems report a full disk only now.
            self.file.sync_all()?;
            fs::rename(hidden, target)?;
        }
        self.names = None;
        Ok(())
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        _ = self.names.as_ref().map(|names| fs::remove_file(&names.hidden));
    }
}
