//! How far a file has been read.

use std::cell::Cell;
use std::fmt;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use super::over_limit;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{UNPACKED_BYTES, UNPACKED_RATIO};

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

/// Counts the bytes that come from a source, beneath any decoders, and limits what they unpack to. Clones share their
/// counts, so the members of an archive share one limit.
#[derive(Clone, Default)]
pub struct Meter {
    counts: Rc<ByteCounts>,
    total: Option<u64>,
    observer: Option<Observer>,
    /// What this is attached to has been counted further down.
    is_passive: bool,
}

#[derive(Default)]
struct ByteCounts {
    read: Cell<u64>,
    /// What had been read when the current pass over the source began.
    before_pass: Cell<u64>,
    unpacked: Cell<u64>,
}

impl Meter {
    pub fn new(total: Option<u64>, observer: Option<Observer>) -> Self {
        Meter { counts: Rc::default(), total, observer, is_passive: false }
    }

    /// The same meter, for bytes that it has counted already.
    pub fn passive(&self) -> Self {
        Meter { is_passive: true, ..self.clone() }
    }

    pub fn attach<R: Read>(&self, source: R) -> Metered<R> {
        Metered { source, meter: self.clone() }
    }

    pub fn count(&self, bytes: u64) {
        if !self.is_passive {
            self.counts.read.update(|read| read.saturating_add(bytes));
        }
    }

    /// Makes progress start again from nothing.
    pub fn start_pass(&self) {
        if !self.is_passive {
            self.counts.before_pass.set(self.counts.read.get());
        }
    }

    /// The bytes that may still be unpacked, for those read so far.
    pub fn allowance(&self) -> u64 {
        let limit = UNPACKED_BYTES.max(self.counts.read.get().saturating_mul(UNPACKED_RATIO));
        limit.saturating_sub(self.counts.unpacked.get())
    }

    /// Takes `bytes` from the allowance, and fails if it is too small.
    pub fn unpack(&self, bytes: u64) -> Result<()> {
        if bytes > self.allowance() {
            return Err(unpacks_too_far().with_hint("unpack it first"));
        }
        self.counts.unpacked.update(|unpacked| unpacked + bytes);
        Ok(())
    }

    /// Tells the observer, and fails if that asks to stop.
    pub fn report(&self, file: &str) -> Result<()> {
        self.report_at(file, self.counts.read.get() - self.counts.before_pass.get())
    }

    /// The same for a reader that knows better how far it has come.
    pub fn report_at(&self, file: &str, read: u64) -> Result<()> {
        let progress = Progress { file, read: read.min(self.total.unwrap_or(read)), total: self.total };
        match &self.observer {
            Some(Observer(tell)) if tell(progress).is_break() => {
                Err(Error::new(ErrorKind::Interrupted, "the load was stopped"))
            }
            _ => Ok(()),
        }
    }
}

pub fn unpacks_too_far() -> Error {
    let mib = UNPACKED_BYTES >> 20;
    over_limit(format!("beyond {mib} MiB, a file can unpack to {UNPACKED_RATIO} times its size at most"))
}

pub struct Metered<R> {
    source: R,
    meter: Meter,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|&length| self.meter.count(length as u64))
    }
}
