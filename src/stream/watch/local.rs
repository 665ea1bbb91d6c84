//! The backend of one index: the database itself.

use super::backend::{Backend, WatchContext};
use super::events::{Emit, EventSink, Followed};
use crate::session::Located;
use crate::stream::Batch;
use crate::syntax::statements::Statement;
use crate::{Database, Query};

/// What has been reported so far. It catches up after every statement, since changes last for one commit.
pub struct LocalBackend {
    emit: Emit,
    /// The database's number for commit 0.
    origin: u64,
    /// The last commit reported, counted from `origin`.
    commit: u64,
    followed: Vec<Followed>,
}

impl<S: EventSink> Backend<S> for LocalBackend {
    fn commit(&mut self, context: &mut WatchContext<'_, S>, batch: &Batch, text: Located<'_>) -> Result<(), S::Error> {
        context.commit(batch, text)?;
        self.report(context.db, context.sink).map(|()| context.db.release_changes())
    }

    fn statement(
        &mut self,
        context: &mut WatchContext<'_, S>,
        statement: &Statement<'_>,
        text: Located<'_>,
    ) -> Result<(), S::Error> {
        let forgotten = if let Statement::Forget(name) = statement { context.db.query(name.item).ok() } else { None };
        context.carry_out(statement, text)?;
        // Handles ascend in the order of definition, and so does the list.
        let place = |query: Query| self.followed.binary_search_by_key(&query.0, |followed| followed.query.0);
        let defined = matches!(statement, Statement::Define(_)).then(|| context.session.last_defined(context.db));
        if let Some(query) = defined.flatten().filter(|&query| place(query).is_err()) {
            let mut followed = Followed { query, reported_count: None };
            match self.emit {
                Emit::Counts => followed.count(context.db, self.commit, context.db.count(query), context.sink)?,
                Emit::Changes => context.db.subscribe(query).map_err(|error| text.blame(error))?,
            }
            self.followed.push(followed);
        } else if let Some(Ok(place)) = forgotten.map(place) {
            self.followed.remove(place);
        }
        if context.db.commit_number() == self.origin + self.commit {
            Ok(())
        } else {
            self.report(context.db, context.sink)
        }
    }
}

impl LocalBackend {
    /// Goes on from a backend that has reported all commits so far to `followed`.
    pub fn start<S: EventSink>(
        emit: Emit,
        origin: u64,
        mut followed: Vec<Followed>,
        db: &mut Database,
        sink: &mut S,
    ) -> Result<Self, S::Error> {
        Followed::refresh(&mut followed, db);
        let mut local = LocalBackend { emit, origin, commit: db.commit_number() - origin, followed };
        match emit {
            Emit::Counts => local.report(db, sink)?,
            Emit::Changes => local.followed.iter().try_for_each(|followed| db.subscribe(followed.query))?,
        }
        Ok(local)
    }

    #[inline]
    fn report<S: EventSink>(&mut self, db: &Database, sink: &mut S) -> Result<(), S::Error> {
        self.commit = db.commit_number() - self.origin;
        self.followed.iter_mut().try_for_each(|followed| match self.emit {
            Emit::Counts => followed.count(db, self.commit, db.count(followed.query), sink),
            Emit::Changes => db
                .changes(followed.query)?
                .try_for_each(|change| followed.change(db, self.commit, change.diff(), change.row().iter(), sink)),
        })
    }
}
