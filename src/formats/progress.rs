//! How far a file has been read.

use std::cell::Cell;
use std::fmt;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};

/// How far a load has come, for [`ReadOptions::progress`](super::ReadOptions::progress).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The name of the file.
    pub file: &'a str,
    /// The bytes read from it so far, before they are unpacked.
    pub read: u64,
    /// Its size, which a pipe does not have.
    pub total: Option<u64>,
}

type Callback = dyn Fn(Progress<'_>) -> ControlFlow<()> + Send + Sync;

/// The caller's callback for progress.
#[derive(Clone)]
pub struct Observer(pub Arc<Callback>);

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}

/// Counts the bytes that come from a source, beneath any decoders.
#[derive(Clone, Default)]
pub struct Meter {
    read: Rc<Cell<u64>>,
    total: Option<u64>,
    observer: Option<Observer>,
}

impl Meter {
    pub fn new(total: Option<u64>, observer: Option<Observer>) -> Self {
        Meter { read: Rc::default(), total, observer }
    }

    pub fn attach<R: Read>(&self, source: R) -> Metered<R> {
        Metered { source, read: self.read.clone() }
    }

    pub fn read(&self) -> u64 {
        self.read.get()
    }

    /// Tells the observer, and fails if that asks to stop.
    pub fn report(&self, file: &str) -> Result<()> {
        let progress = Progress { file, read: self.read.get(), total: self.total };
        match &self.observer {
            Some(Observer(tell)) if tell(progress).is_break() => {
                Err(Error::new(ErrorKind::Interrupted, "the load was stopped"))
            }
            _ => Ok(()),
        }
    }
}

pub struct Metered<R> {
    source: R,
    read: Rc<Cell<u64>>,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|&length| self.read.set(self.read.get() + length as u64))
    }
}
