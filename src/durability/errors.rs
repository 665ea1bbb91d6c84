//! The errors of storage.

use std::fmt::Display;
use std::io;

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
pub fn at_byte(error: Error, file: impl Display, offset: u64) -> Error {
    error.in_place(format!("{file}, byte {offset}"))
}

/// A record that is refused now was accepted when it was written, so the file must be damaged.
pub fn as_damage(error: Error) -> Error {
    damaged(error.message())
}
