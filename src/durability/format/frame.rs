//! What both kinds of file are made of: a preamble, and then checksummed frames.

use serde::{Deserialize, Serialize};

use crate::durability::errors::damaged;
use crate::{Error, ErrorKind, Result};

/// The format that is written, and the newest that is read.
const VERSION: u32 = 1;

pub const PREAMBLE_BYTES: usize = 12;
pub const HEADER_BYTES: usize = 16;

#[derive(Clone, Copy)]
pub enum FileKind {
    Snapshot,
    Log,
}

impl FileKind {
    pub fn magic(self) -> &'static [u8; 8] {
        match self {
            FileKind::Snapshot => b"nearfarS",
            FileKind::Log => b"nearfarL",
        }
    }

    pub fn preamble(self) -> Vec<u8> {
        [&self.magic()[..], &VERSION.to_le_bytes()].concat()
    }

    /// Checks the first bytes of a file.
    pub fn check(self, bytes: &[u8]) -> Result<()> {
        let (magic, rest) = bytes.split_at(bytes.len().min(self.magic().len()));
        if !self.magic().starts_with(magic) {
            let what = if matches!(self, FileKind::Log) { "log" } else { "snapshot" };
            return Err(Error::new(ErrorKind::Data, format!("this is not a nearfar {what}")));
        }
        match rest.first_chunk().map(|bytes| u32::from_le_bytes(*bytes)) {
            None if bytes.is_empty() => Err(damaged("it is empty")),
            None => Err(damaged("it is cut short")),
            Some(0) => Err(damaged("it has no format version")),
            Some(VERSION) => Ok(()),
            Some(newer) => {
                let message = format!("the file has format version {newer}, and this release reads up to {VERSION}");
                Err(Error::new(ErrorKind::Data, message).with_hint("open it with a newer release of nearfar"))
            }
        }
    }
}

/// A random number that ties a log to the snapshot that it continues.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp(pub u64);

impl Stamp {
    /// That of the log of a database that has no snapshot yet, and the one under which snapshots are checksummed.
    pub const NONE: Stamp = Stamp(0);

    pub fn random() -> Stamp {
        use std::hash::{BuildHasher, RandomState};
        Stamp(RandomState::new().hash_one(std::time::SystemTime::now()).max(1))
    }
}

/// Where a frame lies. Its header is valid nowhere else, so moved, stale or quoted bytes never pass for a frame.
#[derive(Clone, Copy)]
pub struct FramePlace {
    pub stamp: Stamp,
    pub offset: u64,
}

/// What precedes a payload. It has a checksum of its own, so that a length is known to be right before it is used.
#[derive(Clone, Copy)]
pub struct FrameHeader {
    pub length: u64,
    checksum: u32,
}

impl FrameHeader {
    pub fn of(payload: &[u8]) -> FrameHeader {
        FrameHeader { length: payload.len() as u64, checksum: crc32fast::hash(payload) }
    }

    pub fn to_bytes(self, place: FramePlace) -> [u8; HEADER_BYTES] {
        let mut bytes = [0; HEADER_BYTES];
        bytes[..8].copy_from_slice(&self.length.to_le_bytes());
        bytes[8..12].copy_from_slice(&self.checksum.to_le_bytes());
        let mut hasher = crc32fast::Hasher::new();
        for part in [&place.stamp.0.to_le_bytes()[..], &place.offset.to_le_bytes(), &bytes[..12]] {
            hasher.update(part);
        }
        bytes[12..].copy_from_slice(&hasher.finalize().to_le_bytes());
        bytes
    }

    /// The header that `bytes` starts with, if it is whole and right.
    pub fn parse(bytes: &[u8], place: FramePlace) -> Option<FrameHeader> {
        let (length, rest) = bytes.split_first_chunk()?;
        let header =
            FrameHeader { length: u64::from_le_bytes(*length), checksum: u32::from_le_bytes(*rest.first_chunk()?) };
        bytes.starts_with(&header.to_bytes(place)).then_some(header)
    }

    pub fn matches(self, payload: &[u8]) -> bool {
        payload.len() as u64 == self.length && crc32fast::hash(payload) == self.checksum
    }
}

/// A header and its payload, to be written in one go.
pub fn frame(payload: &[u8], place: FramePlace) -> Vec<u8> {
    [&FrameHeader::of(payload).to_bytes(place), payload].concat()
}
