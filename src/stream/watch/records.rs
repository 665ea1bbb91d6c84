//! The input as records: the statements of a script, or else the lines that are not blank.

use std::collections::VecDeque;
use std::path::Path;

use crate::formats::ReadOptions;
use crate::session::{Located, OwnedLocated, Reply, Script, Sink};
use crate::stream::{Batch, Debezium, JsonLines};
use crate::{Error, Reader, Result};

/// How the updates of a [`Watch`](super::Watch) are written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Input {
    /// Statements, such as `+ edge(a, b)`.
    #[default]
    Script,
    /// One commit a line, as this reader takes it.
    JsonLines(JsonLines),
    /// One change event a line, as this reader takes it.
    Debezium(Debezium),
}

impl Input {
    pub(super) fn is_script(&self) -> bool {
        matches!(self, Input::Script)
    }

    /// The commit in a line that is no statement, if it holds one.
    pub(super) fn read(&mut self, db: &Reader, line: &str) -> Result<Option<Batch>> {
        match self {
            Input::Script => Ok(None),
            Input::JsonLines(reader) => reader.read(db, line).map(Some),
            Input::Debezium(reader) => reader.read_packed(db, line),
        }
    }

    /// What there is to say once all has been read.
    pub(super) fn finish(&mut self, db: &Reader) -> Vec<String> {
        if let Input::Debezium(reader) = self { reader.finish(db) } else { Vec::new() }
    }
}

pub struct Records {
    script: Script,
    pub is_script: bool,
    /// What has been read ahead, which may end in an error or in the end of the input.
    pub ahead: VecDeque<Result<Option<OwnedLocated>>>,
    /// The last of those that was given out.
    lent: Option<OwnedLocated>,
    /// What was noticed while nobody listened.
    unheard: Unheard,
}

impl Records {
    /// Waits for the first byte.
    pub fn open(path: &Path, is_script: bool, options: &ReadOptions) -> Result<Self> {
        let (ahead, lent, unheard) = Default::default();
        Ok(Records { script: Script::open(path, options)?, is_script, ahead, lent, unheard })
    }

    #[inline]
    pub fn next<S: Sink>(
        &mut self,
        sink: &mut S,
        before_wait: impl FnMut(&mut S) -> Result<(), S::Error>,
    ) -> Result<Option<Located<'_>>, S::Error> {
        self.unheard.0.take().inspect(|notice| sink.notice(notice));
        if let Some(result) = self.ahead.pop_front() {
            self.lent = result?;
            return Ok(self.lent.as_ref().map(OwnedLocated::located));
        }
        if self.is_script { self.script.next(sink, before_wait) } else { self.script.next_line(sink, before_wait) }
    }

    /// The next record of the input itself, for a look that carries nothing out.
    pub fn scan(&mut self) -> Result<Option<Located<'_>>> {
        let (sink, wait) = (&mut self.unheard, Unheard::flush);
        if self.is_script { self.script.next(sink, wait) } else { self.script.next_line(sink, wait) }
    }
}

/// Keeps the one notice that reading can give, about the encoding.
#[derive(Default)]
struct Unheard(Option<String>);

impl Sink for Unheard {
    type Error = Error;

    fn reply(&mut self, _: Reply<'_>) -> Result<()> {
        Ok(())
    }

    fn notice(&mut self, message: &str) {
        self.0 = Some(message.to_owned());
    }
}
