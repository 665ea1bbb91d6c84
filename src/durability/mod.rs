//! Snapshots and the log: their bytes, and the order of writes that makes them survive a crash.
//!
//! Nothing here knows what a database does with a record. `docs/storage.md` lays out the format.

mod directory;
mod disk;
mod frame;
mod log;
mod records;
mod scan;
#[cfg(test)]
mod simulated;
mod snapshot;

#[cfg(test)]
pub use simulated::{Fault, Loss, Simulated};

use std::fmt::Display;
use std::io;

pub use directory::{Directory, Stored};
pub use disk::{Disk, Lock, Staged, System};
pub use log::{Durability, Log};
pub use records::{
    Cell, Declaration, EngineChoice, Entry, Head, Lineage, Section, Settings, TypeSettings, decode, encode,
};
pub use scan::Scan;
pub use snapshot::{SnapshotReader, SnapshotWriter, is_other_file};

use crate::{Error, ErrorKind};

/// An error for bytes that are not what was written. The caller adds the place.
pub fn damaged(cause: impl Display) -> Error {
    Error::new(ErrorKind::Data, format!("the file is damaged: {cause}")).with_hint("restore it from a backup")
}

/// An error for something that the operating system would not do.
pub fn failed(action: &str, place: impl Display, cause: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {action}: {cause}")).in_place(place.to_string())
}

/// Blames the frame that starts at a byte of a file.
fn at_byte(error: Error, file: impl Display, offset: u64) -> Error {
    error.in_place(format!("{file}, byte {offset}"))
}
