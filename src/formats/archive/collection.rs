//! The files of a folder, a zip file or a tar file, behind one interface.

use std::path::{Path, PathBuf};

use super::folder;
use super::tar_file::{self, TarFile};
use super::zip_file::{self, ZipFile};
use crate::Result;
use crate::formats::bytes::FileName;
use crate::formats::input::InputFile;
use crate::formats::progress::Meter;
use crate::formats::{ReadOptions, malformed, or_in_place, unreadable};

pub struct Collection {
    /// What messages call it.
    pub name: String,
    /// Its own name, without any extension.
    pub stem: String,
    /// The files that are not hidden, in order.
    pub paths: Vec<PathBuf>,
    room: u64,
    container: Container,
}

enum Container {
    Folder(PathBuf),
    Zip(ZipFile, Meter),
    Tar(TarFile, Meter),
}

pub fn is_archive(input: &InputFile) -> bool {
    zip_file::is_start(input.head()) || tar_file::is_start(input.head())
}

impl Collection {
    pub fn of_folder(path: &Path, room: u64) -> Result<Self> {
        let name = path.display().to_string();
        let paths = folder::list(path).map_err(|cause| unreadable(&name, &cause))?;
        // A path such as `.` does not spell the folder's name.
        let named = if path.file_name().is_some() { path.to_owned() } else { path.canonicalize().unwrap_or_default() };
        Ok(Collection { name, stem: FileName::of(&named).stem, paths, room, container: Container::Folder(path.into()) })
    }

    /// Lists an input that [`is_archive`].
    pub fn of_archive(mut input: InputFile) -> Result<Self> {
        let listed = if zip_file::is_start(input.head()) {
            let zip = ZipFile::new(&mut input);
            zip.map(|zip| (zip.members.keys().cloned().collect(), Container::Zip(zip, input.meter)))
        } else {
            let tar = TarFile::new(&mut input);
            tar.map(|tar| (tar.members.keys().cloned().collect(), Container::Tar(tar, input.meter)))
        };
        let (paths, container) = listed.map_err(|error| or_in_place(error, &input.name))?;
        Ok(Collection { name: input.name, stem: input.file_name.stem, paths, room: input.room, container })
    }

    pub fn is_folder(&self) -> bool {
        matches!(self.container, Container::Folder(_))
    }

    /// What messages call one of the files.
    pub fn name_of(&self, path: &Path) -> String {
        Path::new(&self.name).join(path).display().to_string()
    }

    /// Changes the order in which files are to be opened, if that order would be slow.
    pub fn arrange<T>(&self, items: &mut [T], path: impl Fn(&T) -> &Path) {
        if let Container::Tar(tar, _) = &self.container {
            tar.arrange(items, path);
        }
    }

    /// Opens one of `paths`. The input is read, or dropped, before another is opened.
    pub fn open(&mut self, path: &Path, options: &ReadOptions) -> Result<InputFile> {
        let name = self.name_of(path);
        let (origin, meter) = match &mut self.container {
            Container::Folder(folder) => return InputFile::open(&folder.join(path), options, self.room),
            Container::Zip(zip, meter) => (zip.open(path, meter), meter),
            Container::Tar(tar, meter) => (tar.open(path), meter),
        };
        let origin = origin.map_err(|error| or_in_place(error, &name))?;
        let input = InputFile::new(name, FileName::of(path), origin, meter.clone(), self.room)?;
        if is_archive(&input) {
            let error = malformed("an archive or a workbook inside an archive cannot be read");
            return Err(error.with_hint("unpack the outer one first").in_place(input.name));
        }
        Ok(input)
    }
}
