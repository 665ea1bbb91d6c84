//! The options and the stages of a watch.

use std::fmt;
use std::path::{Path, PathBuf};

use super::backend::{Backend, WatchContext};
use super::commits::Committer;
use super::events::{Emit, EventSink};
use super::local::LocalBackend;
use super::position::{Origin, Tracker};
use super::records::{Input, Records};
use super::rest::Rest;
use super::setup;
use crate::formats::ReadOptions;
use crate::session::{Located, Reply, Script, Session, Sink};
use crate::stream::{Window, Windows};
use crate::{Database, Reader};

/// Follows every query of a database through a file or a pipe of updates, as `nearfar watch` does.
///
/// A durable database stores with each commit how far the input has been read, and a later watch goes on from there.
///
/// ```
/// use nearfar::session::{Reply, Sink};
/// use nearfar::stream::{Emit, Event, EventSink, Watch};
///
/// struct Counts(Vec<String>);
/// impl Sink for Counts {
///     type Error = nearfar::Error;
///     fn reply(&mut self, _: Reply<'_>) -> nearfar::Result<()> { Ok(()) }
///     fn notice(&mut self, message: &str) { eprintln!("{message}") }
/// }
/// impl EventSink for Counts {
///     fn event(&mut self, event: Event<'_>) -> nearfar::Result<()> {
///         if let Event::Count { count, .. } = event { self.0.push(count.to_string()) }
///         Ok(())
///     }
/// }
///
/// # let folder = tempfile::tempdir()?;
/// # let (updates, directory) = (folder.path().join("updates.nf"), folder.path().join("db"));
/// std::fs::write(&updates, "relation paid(id)\nq(x) := paid(x)\n+ paid(1)\n+ paid(2)\n")?;
/// let (mut db, mut counts) = (nearfar::Database::open(&directory)?, Counts(Vec::new()));
/// for _ in 0..2 {
///     Watch::new(&updates).emit(Emit::Counts).run(&mut db, &mut counts)?;
/// }
/// // The second watch finds nothing new.
/// assert_eq!(counts.0, ["0", "1", "2", "2"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
#[must_use = "nothing is read until `run`"]
pub struct Watch {
    origin: Origin,
    input: Input,
    pub(crate) emit: Emit,
    windows: Vec<Window>,
    respelling: Option<ReadOptions>,
    session: Session,
    /// There is one once a durable database has been asked where to start.
    tracker: Option<Tracker>,
    /// What is left of an input that has been resumed.
    rest: Option<Rest>,
}

impl Watch {
    /// Reads statements from a file, or from standard input for `-`, and reports each change.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Watch { origin: Origin { path: path.as_ref().into(), ..Origin::default() }, ..Watch::default() }
    }

    /// How the updates are written.
    pub fn input(self, input: Input) -> Self {
        Watch { input, ..self }
    }

    /// What to report of a commit.
    pub fn emit(self, emit: Emit) -> Self {
        Watch { emit, ..self }
    }

    /// Lets some facts expire.
    pub fn window(mut self, window: Window) -> Self {
        self.windows.push(window);
        self
    }

    /// Gives the encoding of input that is not UTF-8.
    pub fn read_options(mut self, options: ReadOptions) -> Self {
        self.origin.options = options;
        self
    }

    /// Reads the values of the input as [`Session::respell`] and [`JsonLines::respelling`](crate::stream::JsonLines::respelling)
    /// do. Change events have types of their own, and stay as they are.
    pub fn respelling(mut self, options: ReadOptions) -> Self {
        self.session.respell(options.clone());
        Watch { respelling: Some(options), ..self }
    }

    /// Whether to skip what the database has had from this input. By default a file is resumed, and a pipe is not.
    pub fn resume(mut self, resume: bool) -> Self {
        self.origin.resume = Some(resume);
        self
    }

    /// Skips what a stored database has had from the input, and says whether there was any. If so, the data that came
    /// before the input is stored too, and must not be loaded again.
    pub fn seek<S: Sink>(&mut self, db: &Reader, sink: &mut S) -> Result<bool, S::Error> {
        let (tracker, rest) = Tracker::start(db, &self.origin, self.input.is_script())?;
        self.tracker = Some(tracker);
        self.rest = rest.inspect(|(_, notice)| sink.notice(notice)).map(|(rest, _)| rest);
        Ok(self.rest.is_some())
    }

    /// Runs the scripts and then the definitions that come before the input. If that is resumed, the database has had
    /// their updates, so it takes only their declarations, and the definitions that the input has not changed since.
    pub fn prepare<S: Sink>(
        &mut self,
        db: &mut Database,
        scripts: &[PathBuf],
        definitions: &[Located<'_>],
        sink: &mut S,
    ) -> Result<(), S::Error> {
        self.seek_once(db, sink)?;
        let (options, mut context) = (&self.origin.options, WatchContext { db, session: &mut self.session, sink });
        if let Some(rest) = &mut self.rest {
            let mut texts = Vec::new();
            scripts
                .iter()
                .try_for_each(|it| setup::read(Records::open(it, true, options)?, &mut texts, context.sink))?;
            texts.extend(definitions.iter().map(|&text| text.into()));
            return setup::resume(&texts, rest, &mut context);
        }
        for path in scripts {
            context.sink.flush()?;
            context.session.run(context.db, Script::open(path, options)?, context.sink)?;
        }
        definitions.iter().try_for_each(|&text| {
            let query = context.session.define(context.db, text)?;
            context.pass_notices();
            context.sink.reply(Reply::Defined(query))
        })
    }

    /// Applies the updates up to the end of the input or the first error, and hands what they do to the sink.
    pub fn run<S: EventSink>(self, db: &mut Database, sink: &mut S) -> Result<(), S::Error> {
        let emit = self.emit;
        self.run_on(db, sink, |db, sink| LocalBackend::start(emit, db.commit_number(), Vec::new(), db, sink))
    }

    pub(crate) fn run_on<S: Sink, B: Backend<S>>(
        mut self,
        db: &mut Database,
        sink: &mut S,
        start: impl FnOnce(&mut Database, &mut S) -> Result<B, S::Error>,
    ) -> Result<(), S::Error> {
        self.seek_once(db, sink)?;
        if let Input::JsonLines(reader) = &mut self.input {
            reader.go_on_from(std::mem::take(&mut self.session.checks), self.respelling.take());
        }
        let Watch { origin, mut input, windows, mut session, tracker, rest, .. } = self;
        if let Input::Debezium(reader) = &mut input {
            reader.set_windows(&windows);
        }
        let windows = (!windows.is_empty()).then(|| Windows::start(db, windows)).transpose();
        let windows = windows.map_err(|error| error.in_place("`--window`"))?;
        let backend = &mut start(db, sink)?;
        backend.flush(db, sink)?;
        let (mut records, repeats) = match rest {
            Some(rest) => rest.finish(db),
            None => (Records::open(&origin.path, input.is_script(), &origin.options)?, 0),
        };
        let context = WatchContext { db, session: &mut session, sink };
        let outcome = Committer { context, backend, tracker, windows }.drain(&mut records, &mut input, repeats);
        outcome.and(backend.flush(db, sink))
    }

    fn seek_once<S: Sink>(&mut self, db: &Database, sink: &mut S) -> Result<(), S::Error> {
        if self.tracker.is_none() && db.storage.is_some() { self.seek(db, sink).map(drop) } else { Ok(()) }
    }
}

impl fmt::Debug for Watch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").field("path", &self.origin.path).field("input", &self.input).finish_non_exhaustive()
    }
}
