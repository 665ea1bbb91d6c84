//! The earlier updates of a transaction, in a temporary file that has no name.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::buffer::UpdateBuffer;
use crate::{Error, ErrorKind, Result};

#[derive(Default)]
pub struct SpillFile {
    file: Option<File>,
    /// The length of each buffer in the file, in order.
    lengths: Vec<usize>,
}

impl SpillFile {
    pub fn is_empty(&self) -> bool {
        self.lengths.is_empty()
    }

    /// Moves the updates of a buffer to the end of the file. If that fails, they stay where they are.
    pub fn append(&mut self, updates: &mut UpdateBuffer) -> Result<()> {
        let file = self.file.take().map_or_else(tempfile::tempfile, Ok).map_err(failed)?;
        let (file, end) = (self.file.insert(file), self.lengths.iter().sum::<usize>() as u64);
        file.seek(SeekFrom::Start(end)).and_then(|_| file.write_all(&updates.0)).map_err(failed)?;
        self.lengths.push(updates.bytes());
        updates.clear();
        Ok(())
    }

    /// Reads the buffers back, one at a time.
    pub fn try_for_each(&self, mut visit: impl FnMut(&UpdateBuffer) -> Result<()>) -> Result<()> {
        let (Some(mut file), mut updates) = (self.file.as_ref(), UpdateBuffer::default()) else { return Ok(()) };
        file.rewind().map_err(failed)?;
        self.lengths.iter().try_for_each(|&length| {
            updates.0.resize(length, 0);
            file.read_exact(&mut updates.0).map_err(failed)?;
            visit(&updates)
        })
    }
}

fn failed(cause: io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot keep the deletes of this transaction in a temporary file: {cause}"))
        .with_hint("commit more often, or set TMPDIR to a folder that has room")
}
