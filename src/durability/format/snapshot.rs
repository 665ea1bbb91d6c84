//! A snapshot as a stream of sections.

use std::io::{self, Read, Write};

use super::frame::{FileKind, FrameHeader, FramePlace, HEADER_BYTES, PREAMBLE_BYTES, Stamp, frame};
use super::records::{Section, decode, encode};
use crate::durability::errors::{at_byte, damaged, failed};
use crate::{Error, Result};

pub struct SnapshotWriter<'a> {
    sink: &'a mut dyn Write,
    offset: u64,
    payload: Vec<u8>,
}

impl<'a> SnapshotWriter<'a> {
    pub fn new(sink: &'a mut dyn Write) -> io::Result<Self> {
        sink.write_all(&FileKind::Snapshot.preamble())?;
        Ok(SnapshotWriter { sink, offset: PREAMBLE_BYTES as u64, payload: Vec::new() })
    }

    pub fn write(&mut self, section: &Section<'_>) -> io::Result<()> {
        self.payload.clear();
        encode(section, &mut self.payload);
        let frame = frame(&self.payload, FramePlace { stamp: Stamp::NONE, offset: self.offset });
        self.offset += frame.len() as u64;
        self.sink.write_all(&frame)
    }

    /// Ends the snapshot, and returns its size.
    pub fn finish(mut self) -> io::Result<u64> {
        self.write(&Section::End)?;
        self.sink.flush().map(|()| self.offset)
    }
}

/// Takes no byte from its source beyond the section that it is asked for.
pub struct SnapshotReader<'a> {
    source: Box<dyn Read + 'a>,
    name: String,
    /// Where the last section starts.
    start: u64,
    /// The number of bytes read.
    offset: u64,
    bytes: Vec<u8>,
}

impl<'a> SnapshotReader<'a> {
    pub fn new(source: Box<dyn Read + 'a>, name: String) -> Result<Self> {
        let mut reader = SnapshotReader { source, name, start: 0, offset: 0, bytes: Vec::new() };
        reader.fill(PREAMBLE_BYTES as u64)?;
        FileKind::Snapshot.check(&reader.bytes).map_err(|error| error.in_place(&reader.name))?;
        Ok(reader)
    }

    /// Hands the next section to `accept`, and blames that section for any error.
    pub fn next<T>(&mut self, accept: impl FnOnce(Section<'_>) -> Result<T>) -> Result<T> {
        self.start = self.offset;
        self.fill_exactly(HEADER_BYTES as u64)?;
        let header = FrameHeader::parse(&self.bytes, FramePlace { stamp: Stamp::NONE, offset: self.start });
        let header = header.ok_or_else(|| self.blame(damaged("the header of a section fails its checksum")))?;
        self.fill_exactly(header.length)?;
        if !header.matches(&self.bytes) {
            return Err(self.blame(damaged("a section fails its checksum")));
        }
        let mut rest = &self.bytes[..];
        let outcome = decode(&mut rest).and_then(|section| match rest {
            [] => accept(section),
            _ => Err(damaged("a section is longer than its content")),
        });
        outcome.map_err(|error| self.blame(error))
    }

    /// Checks that the source ends here, and returns its size.
    pub fn finish(mut self) -> Result<u64> {
        self.start = self.offset;
        self.fill(1)?;
        if self.bytes.is_empty() { Ok(self.offset) } else { Err(self.blame(damaged("bytes follow its end"))) }
    }

    /// The buffer grows with the bytes that arrive, and not with the number that is asked for.
    fn fill(&mut self, most: u64) -> Result<()> {
        self.bytes.clear();
        let read = self.source.by_ref().take(most).read_to_end(&mut self.bytes);
        self.offset += read.map_err(|cause| failed("read the snapshot", &self.name, &cause))? as u64;
        Ok(())
    }

    fn fill_exactly(&mut self, length: u64) -> Result<()> {
        self.fill(length)?;
        if self.bytes.len() as u64 == length { Ok(()) } else { Err(self.blame(damaged("it is cut short"))) }
    }

    fn blame(&self, error: Error) -> Error {
        at_byte(error, &self.name, self.start)
    }
}

/// Is there a file here that holds something, and does not start as a snapshot does?
pub fn is_other_file(path: &std::path::Path) -> bool {
    let (magic, mut start) = (FileKind::Snapshot.magic(), Vec::new());
    let read = std::fs::File::open(path).and_then(|file| file.take(magic.len() as u64).read_to_end(&mut start));
    read.map_or_else(|_| path.exists(), |_| !magic.starts_with(&start))
}
