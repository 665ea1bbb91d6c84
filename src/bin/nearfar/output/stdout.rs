//! Standard output or a file in its place, and what differs when it is a terminal.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use anstyle::Style;
use nearfar::Syncer;

use super::record_file::{RecordFile, Records};
use crate::failure::Outcome;
use crate::terminal::{self, Guard, progress};

/// Buffered until [`Output::flush_all`], which every reader of input calls before it waits.
pub struct Output {
    writer: BufWriter<Gate>,
    pub(super) terminal: bool,
    has_colour: bool,
}

/// Lets no byte out before the commits that precede it are on the disk. All since the last time share one sync.
struct Gate {
    target: Target,
    syncer: Syncer,
    /// There is one on a terminal.
    guard: Option<Guard>,
    has_written: bool,
}

enum Target {
    Stdout(StdoutLock<'static>),
    File(RecordFile),
}

impl Target {
    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Target::Stdout(stdout) => stdout,
            Target::File(file) => file,
        }
    }
}

impl Gate {
    fn open(&self) -> io::Result<()> {
        progress::clear();
        self.syncer.sync().map_err(io::Error::other)
    }
}

impl Write for Gate {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open()?;
        self.has_written = true;
        match &mut self.guard {
            Some(guard) => guard.write_all(&mut self.target.writer(), bytes).map(|()| bytes.len()),
            None => self.target.writer().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.open()?;
        self.target.writer().flush()
    }
}

impl Output {
    pub fn new(syncer: Syncer) -> Self {
        let target = RecordFile::of_stdout().map_or_else(|| Target::Stdout(io::stdout().lock()), Target::File);
        let has_colour = terminal::has_colour(&io::stdout());
        Output { has_colour, ..Output::to(target, syncer, io::stdout().is_terminal()) }
    }

    pub fn to_file(syncer: Syncer, file: File) -> Self {
        let terminal = file.is_terminal();
        Output::to(Target::File(RecordFile::new(file)), syncer, terminal)
    }

    fn to(target: Target, syncer: Syncer, terminal: bool) -> Self {
        let gate = Gate { target, syncer, guard: terminal.then(Guard::default), has_written: false };
        Output { writer: BufWriter::with_capacity(64 << 10, gate), terminal, has_colour: false }
    }

    #[cfg(feature = "parquet")]
    pub fn is_unused(&self) -> bool {
        self.writer.buffer().is_empty() && !self.writer.get_ref().has_written
    }

    /// Says how much of what follows is to be taken out of a file again, if a write fails.
    pub(super) fn set_records(&mut self, records: Records) -> io::Result<()> {
        self.flush()?;
        if let Target::File(file) = &mut self.writer.get_mut().target {
            file.records = records;
        }
        Ok(())
    }

    pub fn flush_all(&mut self) -> Outcome {
        Ok(self.flush()?)
    }

    pub fn line(&mut self, text: impl Display) -> Outcome {
        Ok(writeln!(self, "{text}")?)
    }

    /// On one line, unless a person reads it.
    pub fn json(&mut self, value: &impl serde::Serialize) -> Outcome {
        match self.terminal {
            true => serde_json::to_writer_pretty(&mut *self, value).map_err(io::Error::from)?,
            false => serde_json::to_writer(&mut *self, value).map_err(io::Error::from)?,
        }
        self.line("")
    }

    /// Only the codes of the style go round the guard.
    pub fn styled(&mut self, style: Style, text: &str) -> io::Result<()> {
        if !self.has_colour || style.is_plain() {
            return self.write_all(text.as_bytes());
        }
        self.flush()?;
        write!(self.writer.get_mut().target.writer(), "{style}")?;
        self.writer.get_mut().write_all(text.as_bytes())?;
        write!(self.writer.get_mut().target.writer(), "{style:#}")
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
