//! Standard output, and what differs when it is a terminal.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use nearfar::{Answers, Row, Syncer};

use crate::failure::{self, Outcome};
use crate::format::{Cells, Format};

/// A query may have 10¹⁴ answers, so a terminal gets this many unless it asks for a number.
const TERMINAL_ROWS: usize = 100;

/// Buffered until [`Output::flush_all`], which every reader of input calls before it waits.
pub struct Output {
    writer: BufWriter<Gate>,
    terminal: bool,
}

/// Lets no byte out before the commits that precede it are on the disk. All since the last time share one sync.
struct Gate {
    stdout: StdoutLock<'static>,
    syncer: Syncer,
}

impl Write for Gate {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.syncer.sync().map_err(io::Error::other)?;
        self.stdout.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.syncer.sync().map_err(io::Error::other)?;
        self.stdout.flush()
    }
}

impl Output {
    pub fn new(syncer: Syncer) -> Self {
        let gate = Gate { stdout: io::stdout().lock(), syncer };
        Output { writer: BufWriter::with_capacity(64 << 10, gate), terminal: io::stdout().is_terminal() }
    }

    pub fn flush_all(&mut self) -> Outcome {
        Ok(self.flush()?)
    }

    pub fn line(&mut self, text: impl Display) -> Outcome {
        Ok(writeln!(self, "{text}")?)
    }

    pub fn json(&mut self, value: &impl serde::Serialize) -> Outcome {
        serde_json::to_writer(&mut *self, value).map_err(io::Error::from)?;
        self.line("")
    }

    /// Prints answers for a statement, and returns the last. The empty line tells a program that it has them all.
    pub fn listing<'a>(
        &mut self,
        header: &[String],
        answers: Answers<'a>,
        limit: Option<usize>,
    ) -> Outcome<Option<Row<'a>>> {
        let last = self.answers(header, answers, limit, None)?;
        if !self.terminal {
            self.line("")?;
        }
        Ok(last)
    }

    /// Prints answers, and returns the last.
    pub fn answers<R: Cells>(
        &mut self,
        header: &[String],
        mut answers: impl Iterator<Item = R>,
        limit: Option<usize>,
        format: Option<Format>,
    ) -> Outcome<Option<R>> {
        let bounded = self.terminal && limit.is_none() && format.is_none();
        let limit = limit.unwrap_or(if bounded { TERMINAL_ROWS } else { usize::MAX });
        let format = format.unwrap_or(if self.terminal { Format::Table } else { Format::Tsv });
        let last = format.write(&mut self.writer, header, answers.by_ref().take(limit))?;
        if bounded && answers.next().is_some() {
            self.flush()?;
            failure::notice(&format!("showing the first {TERMINAL_ROWS} answers; give a limit to see more"));
        }
        Ok(last)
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
