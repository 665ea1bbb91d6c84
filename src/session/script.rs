//! Files and pipes of statements, and where their replies go.

use std::fmt;
use std::io::Read;
use std::path::Path;

use super::execute::Session;
use super::located::Located;
use super::reply::Reply;
use crate::formats::{Lines, ReadOptions};
use crate::limits::LINE_BYTES;
use crate::syntax::statements::{Outline, UpdateStatement, is_ask, is_whole};
use crate::{Database, Error, ErrorKind, Result};

/// Takes what a script has to say, as it comes.
pub trait Sink {
    /// What ends the script: an error of a statement, or one of the sink's own.
    type Error: From<Error>;

    /// The reply to each statement, in order.
    fn reply(&mut self, reply: Reply<'_>) -> Result<(), Self::Error>;

    /// Something that the user should know, and that is neither a result nor an error.
    fn notice(&mut self, message: &str);

    /// Is called before each wait for input, so that another program can converse through pipes.
    fn flush(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

impl Session {
    /// From now on, reads the values of inserts and deletes with the nulls, the decimal mark and the order of dates of
    /// these options, as the cells of a table are read.
    pub fn respell(&mut self, options: ReadOptions) {
        self.pending.respell = Some(Box::new(move |update| match update {
            UpdateStatement::Insert(atom) | UpdateStatement::Delete(atom) => {
                atom.values.item.iter_mut().try_for_each(|cell| options.respell(cell))
            }
            _ => Ok(()),
        }));
    }

    /// Runs a script up to its first error. What it committed before that stays, and an open transaction does not.
    pub fn run<S: Sink>(&mut self, db: &mut Database, mut script: Script, sink: &mut S) -> Result<(), S::Error> {
        let mut run = || {
            while let Some(statement) = script.next(sink, S::flush)? {
                let outcome = self.execute(db, statement).map_err(Into::into).and_then(|reply| sink.reply(reply));
                db.take_notices().iter().for_each(|notice| sink.notice(notice));
                outcome?;
            }
            Ok(())
        };
        let outcome: Result<(), S::Error> = run();
        outcome.and(self.finish().map_err(Into::into))
    }
}

/// The statements of a file, a pipe or a text. They may be compressed, and in any encoding that a table can have.
pub struct Script {
    lines: Lines,
    text: String,
}

impl Script {
    /// Opens a file, or standard input for `-`, and waits for its first byte. A script is often typed apart from the
    /// data, so it has the encoding of `options` only if it is not UTF-8.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Ok(Script { lines: Lines::open_script(path.as_ref(), options)?, text: String::new() })
    }

    /// Reads `source`, which errors call `name`, and waits for its first byte.
    pub fn new(name: &str, source: impl Read + 'static) -> Result<Self> {
        Ok(Script { lines: Lines::new(name.to_owned(), source)?, text: String::new() })
    }

    /// The next line that is not blank, for input that is no statements.
    pub(crate) fn next_line<S: Sink>(
        &mut self,
        sink: &mut S,
        mut before_wait: impl FnMut(&mut S) -> Result<(), S::Error>,
    ) -> Result<Option<Located<'_>>, S::Error> {
        while advance(&mut self.lines, sink, &mut before_wait)? {
            if !self.lines.line().trim().is_empty() {
                return Ok(Some(current_line(&self.lines)));
            }
        }
        Ok(None)
    }

    /// Looks at the line after a statement only if it could belong to it, so a question is answered at once.
    #[inline]
    pub(crate) fn next<S: Sink>(
        &mut self,
        sink: &mut S,
        mut before_wait: impl FnMut(&mut S) -> Result<(), S::Error>,
    ) -> Result<Option<Located<'_>>, S::Error> {
        let Script { lines, text } = self;
        let mut outline = Outline::default();
        while outline.is_blank() {
            if !advance(lines, sink, &mut before_wait)? {
                return Ok(None);
            }
            if is_whole(lines.line()) {
                return Ok(Some(current_line(lines)));
            }
            outline = Outline::of_line(lines.line());
        }
        let first_line = lines.number();
        text.clear();
        text.push_str(lines.line());
        let may_indent = !is_ask(text);
        while (outline.has_open_bracket() || outline.defines && may_indent && !outline.broken)
            && advance(lines, sink, &mut before_wait)?
        {
            let next = Outline::of_line(lines.line());
            if !outline.admits(next, lines.line().starts_with(char::is_whitespace)) {
                lines.hold();
                break;
            }
            outline = outline.then(next);
            text.push('\n');
            text.push_str(if next.is_blank() { "" } else { lines.line() });
            if text.len() > LINE_BYTES {
                let error = Error::new(ErrorKind::Limit, format!("a statement can have {LINE_BYTES} bytes at most"));
                return Err(Located::new(lines.name(), first_line, text).blame(error).into());
            }
        }
        Ok(Some(Located::new(lines.name(), first_line, text.trim_end())))
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Script").field("name", &self.lines.name()).finish_non_exhaustive()
    }
}

#[inline]
fn advance<S: Sink>(
    lines: &mut Lines,
    sink: &mut S,
    before_wait: &mut impl FnMut(&mut S) -> Result<(), S::Error>,
) -> Result<bool, S::Error> {
    let outcome = lines.advance_with(|| before_wait(sink));
    lines.take_encoding_notice().inspect(|notice| sink.notice(notice));
    outcome
}

#[inline]
fn current_line(lines: &Lines) -> Located<'_> {
    Located::new(lines.name(), lines.number(), lines.line())
}
