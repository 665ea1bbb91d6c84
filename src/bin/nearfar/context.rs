//! The database, the session and the output that a command works on.

use std::path::Path;

use nearfar::session::{Located, Reply, Script, Session, Sink};
use nearfar::{Database, ErrorKind};

use crate::data::Data;
use crate::failure::{self, Failure, Outcome};
use crate::output::Output;
use crate::terminal::progress;

pub struct Context {
    pub db: Database,
    pub session: Session,
    pub out: Output,
}

impl Context {
    /// Loads `data` and runs `command`.
    pub fn with(data: &Data, command: impl FnOnce(&mut Context) -> Outcome) -> Outcome {
        Context::over(data.load_unless(|_| Ok(false))?, |context| {
            data.values.options().into_iter().for_each(|options| context.session.respell(options));
            data.files.iter().try_for_each(|file| context.run_script(file, data))?;
            command(context)
        })
    }

    /// Runs `command`. What was printed is flushed even on failure, so that it precedes the error.
    pub fn over(db: Database, command: impl FnOnce(&mut Context) -> Outcome) -> Outcome {
        progress::clear();
        let mut context = Context { out: Output::new(db.syncer()), db, session: Session::new() };
        let outcome = command(&mut context);
        // Commits that are lost matter more than whatever else went wrong, and than a closed pipe.
        let outcome = context.db.sync().map_err(Failure::from).and(outcome);
        let flushed = context.out.flush_all();
        failure::notices(&mut context.db);
        // The process is about to end, which frees a large database far sooner than its destructors would.
        std::mem::forget(context);
        outcome.and(flushed)
    }

    pub fn run_script(&mut self, path: &Path, data: &Data) -> Outcome {
        // Opening waits for the first byte.
        self.out.flush_all()?;
        data.check_input(path);
        self.session.run(&mut self.db, Script::open(path, &data.reading.options())?, &mut self.out)
    }

    /// Registers the definitions from the command line.
    pub fn define(&mut self, arguments: &[String]) -> Outcome {
        arguments.iter().try_for_each(|text| {
            let query = self.session.define(&mut self.db, argument(text)).map_err(|error| match error.kind() {
                // A command that only asks has no way to forget a query.
                ErrorKind::Conflict => error.with_hint("give this query another name"),
                _ => error,
            })?;
            failure::notices(&mut self.db);
            self.out.reply(Reply::Defined(query))
        })
    }
}

/// A definition from the command line.
pub fn argument(text: &str) -> Located<'_> {
    Located::new("query", 1, text)
}
