//! The errors that readers give, and how their messages quote the input.

use std::io;

use crate::error::{Error, ErrorKind};

pub fn malformed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Data, message)
}

pub fn over_limit(message: String) -> Error {
    Error::new(ErrorKind::Limit, message)
}

/// Gives `error` this place, unless it has a more exact one already.
pub fn or_in_place(error: Error, place: &str) -> Error {
    if error.place().is_some() { error } else { error.in_place(place) }
}

/// The error for a failure to read `name`. One of our own that has travelled through `io::Read` is given back as it is.
pub fn unreadable(name: &str, cause: &io::Error) -> Error {
    if let Some(own) = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        return own.clone();
    }
    // What does not come from the operating system comes from a decoder.
    let kind = if cause.raw_os_error().is_some() { ErrorKind::Io } else { ErrorKind::Data };
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => Error::new(kind, format!("cannot read {name}: it is cut short")),
        _ => Error::new(kind, format!("cannot read {name}: {cause}")),
    }
}
