//! A disk in memory that fails when it is told to, and that can lose whatever was not synced.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::io::{self, Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use fastrand::Rng;

use super::disk::{AppendFile, Disk, WriterLock};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// One operation fails, and the next ones work.
    Passing,
    /// No operation works from that one on, as if the machine had stopped there.
    Lasting,
}

/// What a crash takes of the data and the names that were not synced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    Nothing,
    Some,
    All,
}

#[derive(Clone, Default)]
struct FileContent {
    bytes: Vec<u8>,
    synced: Vec<u8>,
}

#[derive(Clone, Default)]
struct DiskState {
    contents: Vec<FileContent>,
    names: BTreeMap<PathBuf, usize>,
    synced_names: BTreeMap<PathBuf, usize>,
    /// With the number of operations that work before it.
    fault: Option<(usize, Fault)>,
    has_failed: bool,
    syncs: usize,
    operations: usize,
    /// What syncing a directory answers, on a file system where syncing a file makes its names durable instead.
    directory_error: Option<io::ErrorKind>,
}

#[derive(Clone, Default)]
pub struct Simulated(Arc<Mutex<DiskState>>);

impl Simulated {
    /// Lets so many more operations that change the disk work.
    pub fn fail_after(&self, operations: usize, fault: Fault) {
        self.state().fault = Some((operations, fault));
    }

    pub fn refuse_directory_syncs(&self, error: io::ErrorKind) {
        self.state().directory_error = Some(error);
    }

    pub fn has_failed(&self) -> bool {
        self.state().has_failed
    }

    /// The operations so far that changed the disk, or tried to.
    pub fn operations(&self) -> usize {
        self.state().operations
    }

    pub fn syncs(&self) -> usize {
        self.state().syncs
    }

    /// The disk that the next process finds.
    pub fn crash(&self, loss: Loss, rng: &mut Rng) -> Simulated {
        let mut state = DiskState { fault: None, has_failed: false, ..self.state().clone() };
        if loss != Loss::Nothing {
            let paths = BTreeSet::from_iter(state.names.keys().chain(state.synced_names.keys()));
            let survivor = |path: &PathBuf| {
                let names = if loss == Loss::Some && rng.bool() { &state.names } else { &state.synced_names };
                Some((path.clone(), *names.get(path)?))
            };
            state.names = paths.into_iter().filter_map(survivor).collect();
            state.synced_names = state.names.clone();
            for FileContent { bytes, synced } in &mut state.contents {
                if loss == Loss::Some && bytes.starts_with(synced) {
                    bytes.truncate(rng.usize(synced.len()..=bytes.len()));
                    bytes[synced.len()..].chunks_mut(16).filter(|_| rng.u8(..4) == 0).for_each(|lost| lost.fill(0));
                    synced.clone_from(bytes);
                }
                bytes.clone_from(synced);
            }
        }
        Simulated(Arc::new(Mutex::new(state)))
    }

    pub fn files(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        let state = self.state();
        state.names.iter().map(|(path, &file)| (path.clone(), state.contents[file].bytes.clone())).collect()
    }

    pub fn overwrite(&self, path: &Path, bytes: &[u8]) {
        let file = self.find(path).unwrap();
        self.state().contents[file] = FileContent { bytes: bytes.to_vec(), synced: bytes.to_vec() };
    }

    fn state(&self) -> MutexGuard<'_, DiskState> {
        self.0.lock().unwrap()
    }

    fn find(&self, path: &Path) -> io::Result<usize> {
        self.state().names.get(path).copied().ok_or(io::ErrorKind::NotFound.into())
    }

    fn operate(&self) -> io::Result<MutexGuard<'_, DiskState>> {
        let mut state = self.state();
        state.operations += 1;
        if let Some((0, _)) = state.fault {
            state.fault.take_if(|(_, fault)| *fault == Fault::Passing);
            state.has_failed = true;
            return Err(io::ErrorKind::StorageFull.into());
        }
        state.fault.iter_mut().for_each(|(operations, _)| *operations -= 1);
        Ok(state)
    }
}

struct OpenFile {
    disk: Simulated,
    file: usize,
}

impl Write for OpenFile {
    /// A long write takes two operations, so that it can fail halfway.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = if bytes.len() > 32 { bytes.len() - 20 } else { bytes.len() };
        self.disk.operate()?.contents[self.file].bytes.extend(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl AppendFile for OpenFile {
    fn sync(&mut self) -> io::Result<()> {
        let mut state = self.disk.operate()?;
        state.contents[self.file].synced = state.contents[self.file].bytes.clone();
        state.syncs += 1;
        if state.directory_error.is_some() {
            let names = Vec::from_iter(state.names.clone().into_iter().filter(|&(_, file)| file == self.file));
            state.synced_names.retain(|_, file| *file != self.file);
            state.synced_names.extend(names);
        }
        Ok(())
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.disk.operate().map(|mut state| state.contents[self.file].bytes.truncate(length as usize))
    }
}

impl Disk for Simulated {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read>> {
        let file = self.find(path)?;
        Ok(Box::new(Cursor::new(self.state().contents[file].bytes.clone())))
    }

    fn create(&self, path: &Path, _: &Path) -> io::Result<Box<dyn AppendFile>> {
        if self.find(path).is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        let mut state = self.operate()?;
        let file = state.contents.len();
        state.contents.push(FileContent::default());
        state.names.insert(path.to_owned(), file);
        Ok(Box::new(OpenFile { disk: self.clone(), file }))
    }

    fn append(&self, path: &Path) -> io::Result<Box<dyn AppendFile>> {
        Ok(Box::new(OpenFile { disk: self.clone(), file: self.find(path)? }))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let (file, mut state) = (self.find(from)?, self.operate()?);
        state.names.remove(from);
        state.names.insert(to.to_owned(), file);
        Ok(())
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.find(path)?;
        self.operate().map(|mut state| _ = state.names.remove(path))
    }

    fn enter(&self, _: &Path) -> io::Result<Vec<OsString>> {
        Ok(self.state().names.keys().filter_map(|path| path.file_name()).map(OsString::from).collect())
    }

    fn sync_directory(&self, _: &Path) -> io::Result<()> {
        self.state().directory_error.map_or(Ok(()), Err)?;
        self.operate().map(|mut state| state.synced_names = state.names.clone())
    }

    fn lock(&self, path: &Path) -> io::Result<Option<WriterLock>> {
        if self.find(path).is_err() {
            self.create(path, path)?;
        }
        Ok(Some(Box::new(())))
    }
}
