//! Standard output, and what differs when it is a terminal.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use anstyle::Style;
use nearfar::Syncer;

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
    stdout: StdoutLock<'static>,
    syncer: Syncer,
    /// There is one on a terminal.
    guard: Option<Guard>,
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
        match &mut self.guard {
            Some(guard) => guard.write_all(&mut self.stdout, bytes).map(|()| bytes.len()),
            None => self.stdout.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.open()?;
        self.stdout.flush()
    }
}

impl Output {
    pub fn new(syncer: Syncer) -> Self {
        let (terminal, has_colour) = (io::stdout().is_terminal(), terminal::has_colour(&io::stdout()));
        let gate = Gate { stdout: io::stdout().lock(), syncer, guard: terminal.then(Guard::default) };
        Output { writer: BufWriter::with_capacity(64 << 10, gate), terminal, has_colour }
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
        write!(self.writer.get_mut().stdout, "{style}")?;
        self.writer.get_mut().write_all(text.as_bytes())?;
        write!(self.writer.get_mut().stdout, "{style:#}")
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
