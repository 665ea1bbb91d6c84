//! Reading the log, and telling a torn end from damage.

use std::io::Read;

use super::frame::{FileKind, FrameHeader, FramePlace, HEADER_BYTES, PREAMBLE_BYTES, Stamp, frame};
use super::records::Lineage;
use crate::durability::errors::{at_byte, damaged, failed};
use crate::error::counted;
use crate::{Error, ErrorKind, Result};

/// The first frame holds the stamp under which the others are checksummed.
const FIRST: FramePlace = FramePlace { stamp: Stamp::NONE, offset: PREAMBLE_BYTES as u64 };

/// The bytes of a log.
pub struct LogFile {
    name: String,
    bytes: Vec<u8>,
    pub stamp: Stamp,
}

/// How a log that has been read ends.
pub struct LogEnd {
    /// The place after the last whole frame.
    pub end: FramePlace,
    pub is_sealed: bool,
    /// A notice for the user, if bytes follow that frame.
    pub torn: Option<String>,
}

impl LogFile {
    /// The bytes of a log with no commits.
    pub fn empty(stamp: Stamp) -> Vec<u8> {
        [FileKind::Log.preamble(), frame(&stamp.0.to_le_bytes(), FIRST)].concat()
    }

    /// Reads all of a file, unless its first bytes show that it is no log.
    pub fn read(mut file: impl Read, name: String) -> Result<Self> {
        let (mut bytes, fail) = (Vec::new(), |cause| failed("read the log", &name, &cause));
        file.by_ref().take(FIRST.offset).read_to_end(&mut bytes).map_err(fail)?;
        FileKind::Log.check(&bytes).map_err(|error| error.in_place(&name))?;
        file.read_to_end(&mut bytes).map_err(fail)?;
        let stamp = payload(&bytes, FIRST).and_then(|payload| payload.try_into().ok());
        let stamp = stamp.ok_or_else(|| at_byte(damaged("its first frame is not whole"), &name, FIRST.offset))?;
        Ok(LogFile { stamp: Stamp(u64::from_le_bytes(stamp)), name, bytes })
    }

    /// Hands the payloads that follow a snapshot to `replay`. `None` if the snapshot has absorbed this log already.
    pub fn scan(&self, lineage: Lineage, mut replay: impl FnMut(&[u8]) -> Result<()>) -> Result<Option<LogEnd>> {
        if self.stamp == lineage.absorbed {
            return Ok(None);
        }
        if self.stamp != lineage.next {
            return Err(self.mismatch());
        }
        let mut end = FramePlace { stamp: self.stamp, offset: LogFile::empty(self.stamp).len() as u64 };
        let mut is_sealed = true;
        while let Some(payload) = payload(&self.bytes, end) {
            replay(payload).map_err(|error| at_byte(error, &self.name, end.offset))?;
            end.offset += (HEADER_BYTES + payload.len()) as u64;
            is_sealed = payload.is_empty();
        }
        // Unsynced frames may reach the disk in any order, so only a seal proves that the bad one was once whole.
        if (end.offset..self.bytes.len() as u64).any(|offset| self.has_seal(FramePlace { offset, ..end })) {
            return Err(at_byte(damaged("a frame that had been synced fails its checksum"), &self.name, end.offset));
        }
        let rest = self.bytes.len() - end.offset as usize;
        let words = || format!("{}: dropped a torn end of {} at byte {}", self.name, counted(rest, "byte"), end.offset);
        Ok(Some(LogEnd { end, is_sealed, torn: (rest > 0).then(words) }))
    }

    pub fn mismatch(&self) -> Error {
        Error::new(ErrorKind::Data, "this log does not continue the snapshot beside it")
            .in_place(&self.name)
            .with_hint("restore both files from the same backup")
    }

    fn has_seal(&self, place: FramePlace) -> bool {
        self.bytes[place.offset as usize..].starts_with(&0u64.to_le_bytes()) && payload(&self.bytes, place).is_some()
    }
}

/// The payload of the frame at a place, if that is whole and right.
fn payload(bytes: &[u8], place: FramePlace) -> Option<&[u8]> {
    let bytes = bytes.get(place.offset as usize..)?;
    let header = FrameHeader::parse(bytes, place)?;
    bytes[HEADER_BYTES..].get(..usize::try_from(header.length).ok()?).filter(|payload| header.matches(payload))
}
