//! From the records of the input to commits.

use super::backend::{Backend, NextCommit, WatchContext};
use super::position::Tracker;
use super::records::{Input, Records};
use crate::Reader;
use crate::session::{Located, Sink, Staged};
use crate::stream::{Batch, Windows};
use crate::syntax::statements::{Statement, UpdateStatement};

/// Completes each commit with what expires and with the position, and passes it on.
pub struct Committer<'a, S> {
    pub context: WatchContext<'a, S>,
    pub backend: &'a mut dyn Backend<S>,
    /// There is one if the database is durable.
    pub tracker: Option<Tracker>,
    pub windows: Option<Windows>,
}

impl<S: Sink> Committer<'_, S> {
    /// Goes on up to the first error. The first `repeats` records have been run before, and come before any commit.
    pub fn drain(&mut self, records: &mut Records, input: &mut Input, mut repeats: usize) -> Result<(), S::Error> {
        self.context.session.pending.declares_in_lower_case = true;
        self.context.session.pending.has_windows = self.windows.is_some();
        while let Some(text) = records.next(self.context.sink, |sink| self.backend.flush(self.context.db, sink))? {
            self.tracker.iter_mut().for_each(|tracker| tracker.pass(text.text));
            if input.is_script() {
                self.statement(text, repeats > 0)?;
                repeats = repeats.saturating_sub(1);
            } else if let Some(batch) = input.read(self.context.db, text.text).map_err(|error| text.blame(error))? {
                self.commit(batch, text)?;
            }
        }
        input.finish(self.context.db).iter().for_each(|notice| self.context.sink.notice(notice));
        Ok(self.context.session.finish()?)
    }

    #[inline]
    fn statement(&mut self, text: Located<'_>, is_repeat: bool) -> Result<(), S::Error> {
        let WatchContext { db, session, .. } = &mut self.context;
        match session.stage(db, text).map_err(|error| text.blame(error))? {
            Staged::Nothing => Ok(()),
            Staged::Commit => self.commit(Batch::default(), text),
            Staged::Other(Statement::Update(update)) if adds_a_mirror(db, &update) => {
                session.pending.push(db, &update, text)?;
                self.commit(Batch::default(), text)
            }
            // Repeating a declaration does no harm, and nothing tells whether the database has had it.
            Staged::Other(other)
                if !is_repeat || matches!(other, Statement::Update(_) | Statement::Relation { .. }) =>
            {
                self.backend.statement(&mut self.context, &other, text)
            }
            Staged::Other(_) => Ok(()),
        }
    }

    fn commit(&mut self, mut batch: Batch, text: Located<'_>) -> Result<(), S::Error> {
        let Committer { context, backend, tracker, windows } = self;
        if let Some(windows) = windows {
            let (db, pending) = (&*context.db, &context.session.pending);
            let expired = windows.due(db, &|visit| NextCommit::visit(db, pending, &batch, visit).map(drop));
            batch.append(expired.map_err(|error| text.blame(error))?);
        }
        tracker.iter_mut().for_each(|tracker| tracker.stamp(context.db, &mut batch));
        backend.commit(context, &batch, text)?;
        context.session.pending.clear();
        windows.iter_mut().for_each(|windows| windows.settle(context.db, true));
        batch.notices().iter().for_each(|notice| context.sink.notice(notice));
        Ok(())
    }
}

/// Would this make a relation symmetric by adding a fact, and so be a commit?
fn adds_a_mirror(db: &Reader, update: &UpdateStatement<'_>) -> bool {
    let UpdateStatement::Symmetric(name) = update else { return false };
    db.relation(name.item).is_ok_and(|relation| {
        let is_directed = db.arity(relation) == 2 && !db.is_symmetric(relation);
        is_directed && db.answers(relation).any(|row| !db.contains(relation, [row.get(1), row.get(0)]))
    })
}
