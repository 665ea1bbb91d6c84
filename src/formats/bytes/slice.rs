//! Bytes that can be read from any offset, and more than once.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

/// A part of a file or of a buffer. Each clone has a position of its own.
#[derive(Clone)]
pub struct FileSlice {
    backing: Arc<Backing>,
    start: u64,
    size: u64,
    /// Counted from `start`.
    position: u64,
}

enum Backing {
    File(Mutex<File>),
    Memory(Vec<u8>),
}

impl FileSlice {
    pub fn of_file(file: File, size: u64) -> Self {
        FileSlice { backing: Arc::new(Backing::File(Mutex::new(file))), start: 0, size, position: 0 }
    }

    pub fn of_bytes(bytes: Vec<u8>) -> Self {
        FileSlice { size: bytes.len() as u64, backing: Arc::new(Backing::Memory(bytes)), start: 0, position: 0 }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// The `size` bytes from `start` on, all of which must be in this slice.
    pub fn part(&self, start: u64, size: u64) -> io::Result<Self> {
        if start.checked_add(size).is_none_or(|end| end > self.size) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(FileSlice { backing: self.backing.clone(), start: self.start + start, size, position: 0 })
    }
}

impl Read for FileSlice {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.size.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let (offset, buffer) = (self.start + self.position, &mut buffer[..wanted]);
        let length = match &*self.backing {
            Backing::Memory(bytes) => (&bytes[offset as usize..]).read(buffer)?,
            Backing::File(file) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(offset))?;
                file.read(buffer)?
            }
        };
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for FileSlice {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.size.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
