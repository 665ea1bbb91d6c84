//! One file, pipe or member of an archive, unpacked and with its first bytes at hand.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::rc::Rc;

use super::bytes::{FileName, FileSlice, unpacked};
use super::lines::STANDARD_INPUT;
use super::progress::Meter;
use super::{Lines, ReadOptions, or_in_place, over_limit, unreadable};
use crate::Result;

/// Enough to recognise a format by.
const HEAD_BYTES: u64 = 4 << 10;

/// A reader may hold this much of its input in memory, besides half of the memory limit.
const HELD_BYTES: u64 = 4 << 20;

/// Gives the same bytes from their start each time that it is called.
pub type Opener = Rc<dyn Fn() -> io::Result<Box<dyn Read>>>;

/// Where the bytes of an input come from, before any compression of the file is undone.
pub enum ByteSource {
    Slice(FileSlice),
    /// These count their own bytes on the meter, like the next.
    Repeatable(Opener),
    Once(Box<dyn Read>),
}

/// An input that has been opened, and that is then read in one of three ways: as lines, in passes, or at any offset.
pub struct InputFile {
    /// What messages call it.
    pub name: String,
    pub file_name: FileName,
    pub meter: Meter,
    /// The bytes that a reader may hold in memory.
    pub room: u64,
    /// The first bytes, and the others.
    head: Vec<u8>,
    rest: Box<dyn Read>,
    opener: Option<Opener>,
    /// There is none if the bytes are compressed.
    slice: Option<FileSlice>,
}

/// The bytes of input that a reader may hold beside a database with this memory limit.
pub fn room_beside(max_memory: usize) -> u64 {
    max_memory as u64 / 2 + HELD_BYTES
}

impl InputFile {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, options: &ReadOptions, room: u64) -> Result<Self> {
        let (file_name, observer) = (FileName::of(path), options.observer.clone());
        if path.as_os_str() == STANDARD_INPUT.0 {
            let (name, meter) = (STANDARD_INPUT.1.to_owned(), Meter::new(None, observer));
            return InputFile::new(name, file_name, ByteSource::Once(Box::new(meter.attach(io::stdin()))), meter, room);
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|cause| unreadable(&name, &cause))?;
        let size = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        let meter = Meter::new(size, observer);
        // The files that a kernel makes up, as under /proc, claim to be empty.
        let origin = match size.filter(|&size| size > 0) {
            Some(size) => ByteSource::Slice(FileSlice::of_file(file, size)),
            None => ByteSource::Once(Box::new(meter.attach(file))),
        };
        InputFile::new(name, file_name, origin, meter, room)
    }

    pub fn new(name: String, file_name: FileName, origin: ByteSource, meter: Meter, room: u64) -> Result<Self> {
        let (source, opener, slice) = match origin {
            ByteSource::Slice(slice) => {
                let opener = slice_opener(slice.clone(), meter.clone());
                (opener(), Some(opener), Some(slice))
            }
            ByteSource::Repeatable(opener) => (opener(), Some(opener), None),
            ByteSource::Once(source) => (Ok(source), None, None),
        };
        let opened = source.and_then(|source| unpacked(source, &meter));
        let (mut rest, is_compressed) = opened.map_err(|cause| unreadable(&name, &cause))?;
        let mut head = Vec::new();
        // A failure is put off until the reader gets there, since only that can give its line.
        match rest.by_ref().take(HEAD_BYTES).read_to_end(&mut head) {
            Ok(length) if length as u64 == HEAD_BYTES => {}
            outcome => rest = Box::new(Ended(outcome.err())),
        }
        Ok(InputFile { name, file_name, meter, room, head, rest, opener, slice: slice.filter(|_| !is_compressed) })
    }

    /// The first few thousand bytes.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// The bytes, if they lie in a file just as they are.
    pub fn slice(&self) -> Option<&FileSlice> {
        self.slice.as_ref()
    }

    pub fn into_lines(self, options: &ReadOptions) -> Result<Lines> {
        let source = Cursor::new(self.head).chain(self.rest);
        Lines::metered(self.name, source, options.find_encoding()?, self.meter.passive())
    }

    /// Prepares for several passes. A pipe is read into memory for that.
    pub fn passes(&mut self) -> Result<Opener> {
        let Some(opener) = self.opener.clone() else { return Ok(slice_opener(self.hold()?, self.meter.clone())) };
        let meter = self.meter.clone();
        Ok(Rc::new(move || {
            meter.start_pass();
            Ok(unpacked(opener()?, &meter)?.0)
        }))
    }

    /// Prepares for reading at any offset. What is piped or compressed is read into memory for that.
    pub fn random_access(&mut self) -> Result<FileSlice> {
        self.slice.clone().map_or_else(|| self.hold(), Ok)
    }

    fn hold(&mut self) -> Result<FileSlice> {
        let (mut bytes, in_file) = (self.head.clone(), |error| or_in_place(error, &self.name));
        loop {
            let outcome = self.rest.by_ref().take(1 << 20).read_to_end(&mut bytes);
            if outcome.map_err(|cause| in_file(unreadable("the file", &cause)))? == 0 {
                break;
            }
            if bytes.len() as u64 > self.room {
                let message = "this input has to be held in memory, and takes over half of the memory limit";
                let hint = "load it from a plain file, or raise `--max-memory`";
                return Err(in_file(over_limit(message.into()).with_hint(hint)));
            }
            self.meter.report(&self.name).map_err(in_file)?;
        }
        (self.meter, self.room) = (self.meter.passive(), self.room.saturating_sub(bytes.len() as u64));
        Ok(FileSlice::of_bytes(bytes))
    }
}

fn slice_opener(slice: FileSlice, meter: Meter) -> Opener {
    Rc::new(move || Ok(Box::new(meter.attach(slice.clone()))))
}

/// A source that has nothing left but the failure, if any, with which it ended.
struct Ended(Option<io::Error>);

impl Read for Ended {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}
