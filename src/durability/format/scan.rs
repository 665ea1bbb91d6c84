//! Reading the log, and telling a torn end from damage.

use std::io::{BufReader, Read};

use super::frame::{FileKind, FrameHeader, FramePlace, HEADER_BYTES, PREAMBLE_BYTES, Stamp, frame};
use super::records::Lineage;
use crate::durability::errors::{at_byte, damaged, failed};
use crate::error::counted;
use crate::{Error, ErrorKind, Result};

/// The first frame holds the stamp under which the others are checksummed.
const FIRST: FramePlace = FramePlace { stamp: Stamp::NONE, offset: PREAMBLE_BYTES as u64 };

/// A log whose first frame has been read. The others are read one at a time.
pub struct LogFile {
    name: String,
    source: BufReader<Box<dyn Read>>,
    pub stamp: Stamp,
}

/// How a log that has been read ends.
pub struct LogEnd {
    name: String,
    /// The place after the last whole frame.
    pub end: FramePlace,
    pub is_sealed: bool,
    /// The bytes that follow that frame.
    pub torn: Vec<u8>,
}

impl LogEnd {
    /// What to tell the user, if the end is torn.
    pub fn notice(&self) -> Option<String> {
        let LogEnd { name, end, torn, .. } = self;
        let size = counted(torn.len(), "byte");
        (!torn.is_empty()).then(|| format!("{name}: dropped a torn end of {size} at byte {}", end.offset))
    }
}

impl LogFile {
    /// The bytes of a log with no commits.
    pub fn empty(stamp: Stamp) -> Vec<u8> {
        [FileKind::Log.preamble(), frame(&stamp.0.to_le_bytes(), FIRST)].concat()
    }

    /// Reads the start of a file.
    pub fn read(file: Box<dyn Read>, name: String) -> Result<Self> {
        let (mut log, mut bytes) = (LogFile { name, source: BufReader::new(file), stamp: Stamp::NONE }, Vec::new());
        log.read_more(FIRST.offset, &mut bytes)?;
        FileKind::Log.check(&bytes).map_err(|error| error.in_place(&log.name))?;
        let is_whole = log.read_frame(FIRST, &mut bytes)? == Frame::Whole;
        let stamp = is_whole.then(|| bytes[HEADER_BYTES..].try_into().ok()).flatten();
        let stamp = stamp.ok_or_else(|| at_byte(damaged("its first frame is not whole"), &log.name, FIRST.offset))?;
        Ok(LogFile { stamp: Stamp(u64::from_le_bytes(stamp)), ..log })
    }

    /// Hands the payloads that follow a snapshot to `replay`. `None` if the snapshot has absorbed this log already.
    pub fn scan(mut self, lineage: Lineage, mut replay: impl FnMut(&[u8]) -> Result<()>) -> Result<Option<LogEnd>> {
        if self.stamp == lineage.absorbed {
            return Ok(None);
        }
        if self.stamp != lineage.next {
            return Err(self.mismatch());
        }
        let mut end = FramePlace { stamp: self.stamp, offset: LogFile::empty(self.stamp).len() as u64 };
        let (mut is_sealed, mut bytes) = (true, Vec::new());
        loop {
            match self.read_frame(end, &mut bytes)? {
                Frame::Whole => {
                    replay(&bytes[HEADER_BYTES..]).map_err(|error| at_byte(error, &self.name, end.offset))?
                }
                // A writer may be adding to the file, so nothing is read once its end has been met.
                Frame::CutShort => break,
                Frame::Wrong => {
                    self.read_more(u64::MAX, &mut bytes)?;
                    break;
                }
            }
            end.offset += bytes.len() as u64;
            is_sealed = bytes.len() == HEADER_BYTES;
        }
        if was_sealed(&bytes, end) {
            return Err(at_byte(damaged("a frame that had been synced fails its checksum"), &self.name, end.offset));
        }
        Ok(Some(LogEnd { name: self.name, end, is_sealed, torn: bytes }))
    }

    pub fn mismatch(&self) -> Error {
        Error::new(ErrorKind::Data, "this log does not continue the snapshot beside it")
            .in_place(&self.name)
            .with_hint("restore both files from the same backup")
    }

    /// Replaces `bytes` by the header and the payload of the next frame, as far as they can be read.
    fn read_frame(&mut self, place: FramePlace, bytes: &mut Vec<u8>) -> Result<Frame> {
        bytes.clear();
        if !self.read_more(HEADER_BYTES as u64, bytes)? {
            return Ok(Frame::CutShort);
        }
        Ok(match FrameHeader::parse(bytes, place) {
            Some(header) if !self.read_more(header.length, bytes)? => Frame::CutShort,
            Some(header) if header.matches(&bytes[HEADER_BYTES..]) => Frame::Whole,
            _ => Frame::Wrong,
        })
    }

    /// Appends up to so many bytes, and says whether all were there.
    fn read_more(&mut self, wanted: u64, bytes: &mut Vec<u8>) -> Result<bool> {
        let read = self.source.by_ref().take(wanted).read_to_end(bytes);
        read.map(|read| read as u64 == wanted).map_err(|cause| failed("read the log", &self.name, &cause))
    }
}

#[derive(PartialEq)]
enum Frame {
    Whole,
    CutShort,
    Wrong,
}

/// Did a seal follow the bad frame with which `tail` starts, at `place`? Unsynced frames may reach the disk in any
/// order, so only a seal proves that the frame was once whole. What is left of a damaged seal proves it too.
fn was_sealed(tail: &[u8], place: FramePlace) -> bool {
    let found = |at: usize| tail.get(at..)?.first_chunk::<HEADER_BYTES>();
    let seal = |at: usize| FrameHeader::of(&[]).to_bytes(FramePlace { offset: place.offset + at as u64, ..place });
    let is_whole = |at: usize| found(at).is_some_and(|bytes| bytes.starts_with(&[0; 8]) && *bytes == seal(at));
    // A seal is zeros and then a checksum. Zeros are also what a torn write leaves, so they prove nothing.
    let resembles = |at: usize| {
        let pairs = found(at).into_iter().flatten().zip(seal(at));
        pairs.filter(|&(&found, expected)| found == expected && expected != 0).count() >= 3
    };
    let length = FrameHeader::parse(tail, place).and_then(|header| usize::try_from(header.length).ok());
    let next = length.and_then(|length| length.checked_add(HEADER_BYTES)).filter(|&next| next < tail.len());
    let last = tail.len().checked_sub(HEADER_BYTES).filter(|&last| last > 0);
    // Only a seal is so short that it ends the file there, and no frame or hole has the upper bytes of a length set.
    let is_overwritten = next == last && next.and_then(found).is_some_and(|bytes| bytes[5..8] != [0; 3]);
    (0..tail.len()).any(is_whole) || next.into_iter().chain(last).any(resembles) || is_overwritten
}
