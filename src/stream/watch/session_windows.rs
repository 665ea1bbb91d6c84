//! Windows over the commits of a session, as in `nearfar run --window`.

use std::fmt;

use super::backend::NextCommit;
use crate::session::{Located, Reply, Script, Session, Sink, Staged};
use crate::stream::{Batch, Window, Windows};
use crate::syntax::statements::Outline;
use crate::{Database, Result};

/// Carries out the statements of a [`Session`], and adds to each commit the deletes of the facts that expire with it.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// use nearfar::session::Session;
/// use nearfar::stream::{SessionWindows, Window};
///
/// let (mut db, mut session) = (nearfar::Database::new(), Session::new());
/// let mut windows = SessionWindows::start(&mut db, [Window::time("call", "at", 60)])?;
/// for statement in ["relation call(who, at)", "+ call(ada, 100)", "+ call(bob, 160)"] {
///     windows.execute(&mut session, &mut db, statement)?;
/// }
/// assert_eq!(db.count(db.relation("call")?), 1);
/// # Ok(()) }
/// ```
pub struct SessionWindows(Windows);

impl SessionWindows {
    /// As [`Windows::start`], except that a window's relation may be declared by a later statement.
    pub fn start(db: &mut Database, windows: impl IntoIterator<Item = Window>) -> Result<Self> {
        let windows = Windows::over_known_ages(db, windows, true).and_then(|windows| windows.catch_up(db));
        windows.map(SessionWindows).map_err(|error| error.in_place("`--window`"))
    }

    /// As [`Session::execute`].
    pub fn execute<'a, 't>(
        &mut self,
        session: &'a mut Session,
        db: &'a mut Database,
        statement: impl Into<Located<'t>>,
    ) -> Result<Reply<'a>> {
        let text = statement.into();
        if Outline::of(text.text).is_blank() {
            return Ok(Reply::Done);
        }
        session.pending.has_windows = true;
        let outcome = session.stage(db, text).and_then(|staged| match staged {
            Staged::Nothing => Ok(Reply::Done),
            Staged::Commit => {
                let outcome = self.commit(session, db);
                session.pending.clear();
                outcome.map(|()| Reply::Done)
            }
            Staged::Other(statement) => session.carry_out(db, &statement, text),
        });
        outcome.map_err(|error| text.blame(error))
    }

    /// As [`Session::run`]. It ends with [`finish`](Self::finish).
    pub fn run<S: Sink>(
        &mut self,
        session: &mut Session,
        db: &mut Database,
        mut script: Script,
        sink: &mut S,
    ) -> Result<(), S::Error> {
        let mut run = || {
            while let Some(statement) = script.next(sink, S::flush)? {
                let outcome = self.execute(session, db, statement).map_err(Into::into).and_then(|it| sink.reply(it));
                db.take_notices().iter().for_each(|notice| sink.notice(notice));
                outcome?;
            }
            Ok(())
        };
        let outcome: Result<(), S::Error> = run();
        outcome.and(session.finish().and_then(|()| self.finish(db)).map_err(Into::into))
    }

    /// Fails if no statement has declared the relation or the column of a window, which is then misspelt.
    pub fn finish(&self, db: &Database) -> Result<()> {
        self.0.check_declared(db).map_err(|error| error.in_place("`--window`"))
    }

    fn commit(&mut self, session: &Session, db: &mut Database) -> Result<()> {
        let (pending, nothing) = (&session.pending, Batch::default());
        let mut expired = self.0.due(db, &|visit| NextCommit::visit(db, pending, &nothing, visit).map(drop))?;
        let outcome = db.transaction(|tx| expired.apply_around(tx, |tx| pending.apply(tx)));
        self.0.settle(db, outcome.is_ok());
        outcome.map(|_| db.notices.append(&mut expired.notices))
    }
}

impl fmt::Debug for SessionWindows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SessionWindows").finish_non_exhaustive()
    }
}
