//! All the windows of a stream.

use std::fmt;

use super::by_commits::{ByCommits, WindowScope};
use super::by_time::{ByTime, time_column};
use super::queue::{ExpiryQueue, UpdateSource};
use super::rule::{Rule, Window};
use crate::state::Reservation;
use crate::stream::Batch;
use crate::{Commit, Database, Error, ErrorKind, Reader, Result};

/// Adds to each commit the deletes of the facts that expire with it.
///
/// A fact that arrives after its time is deleted in the commit that inserts it, so no answer shows it. The ages of facts
/// are stored with the database, and the windows are not: give them again after reopening it. Both count against the
/// database's memory limit.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// use nearfar::stream::{Update, Window, Windows};
///
/// let mut db = nearfar::Database::new();
/// let calls = db.declare("call", ["from", "to", "at"])?;
/// let mut windows = Windows::new(&db, [Window::time("call", "at", 60)])?;
/// for call in [["a", "b", "100"], ["b", "c", "130"], ["c", "d", "160"]] {
///     windows.commit(&mut db, Update::insert("call", call))?;
/// }
/// assert_eq!(db.count(calls), 2);
/// # Ok(()) }
/// ```
#[derive(Default)]
pub struct Windows {
    by_commits: Vec<ByCommits>,
    by_time: Vec<ByTime>,
    /// The windows whose relations are not declared yet.
    waiting: Vec<Window>,
    /// Counts the queues against the memory limit.
    room: Reservation,
}

impl Windows {
    /// Reads the facts that the windows cover. A relation must be declared, and can have one window.
    ///
    /// Facts that are outside their window already go with the first commit. [`start`](Self::start) deletes them sooner.
    pub fn new(db: &Reader, windows: impl IntoIterator<Item = Window>) -> Result<Self> {
        Windows::over_known_ages(db, windows, false)?.adopt(db)
    }

    /// As [`new`](Self::new), except that any facts that are outside their window are deleted at once, by a commit.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// use nearfar::stream::{Window, Windows};
    ///
    /// let mut db = nearfar::Database::new();
    /// let calls = db.declare("call", ["from", "at"])?;
    /// db.insert(calls, ["a", "100"])?;
    /// db.insert(calls, ["b", "200"])?;
    /// let windows = Windows::start(&mut db, [Window::time("call", "at", 60)])?;
    /// assert_eq!(db.count(calls), 1);
    /// # Ok(()) }
    /// ```
    pub fn start(db: &mut Database, windows: impl IntoIterator<Item = Window>) -> Result<Self> {
        Windows::over_known_ages(db, windows, false)?.catch_up(db)
    }

    /// Deletes what is overdue, and then adopts the facts that have no age, so that this commit does not age them.
    pub(in crate::stream) fn catch_up(mut self, db: &mut Database) -> Result<Self> {
        if self.by_time.iter().any(|it| it.has_overdue(db)) || self.by_commits.iter().any(|it| it.has_overdue(db)) {
            self.commit(db, Batch::default())?;
        }
        self.adopt(db)
    }

    /// If `may_wait`, a window whose relation is not declared yet starts once it is.
    pub(in crate::stream) fn over_known_ages(
        db: &Reader,
        windows: impl IntoIterator<Item = Window>,
        may_wait: bool,
    ) -> Result<Self> {
        let (windows, mut all) = (Vec::from_iter(windows), Windows::default());
        for (index, window) in windows.iter().enumerate() {
            let subject = window.relation().map_or_else(|| "all relations".into(), |name| format!("`{name}`"));
            if windows[..index].iter().any(|earlier| earlier.relation() == window.relation()) {
                return Err(Error::new(ErrorKind::Conflict, format!("there are two windows on {subject}")));
            }
            if window.is_empty() {
                return Err(Error::new(ErrorKind::Data, format!("the window on {subject} has a length of zero")));
            }
            match &window.0 {
                Rule::Commits { relation: Some(name), commits } => {
                    all.by_commits.push(ByCommits::new(db, WindowScope::Only(name.clone()), *commits));
                }
                Rule::Commits { relation: None, commits } => {
                    let others = windows.iter().filter_map(Window::relation).map(str::to_owned).collect();
                    all.by_commits.push(ByCommits::new(db, WindowScope::AllBut(others), *commits));
                }
                Rule::Time { .. } => {}
            }
        }
        all.waiting = windows;
        all.start_declared(db)?;
        if !may_wait {
            all.check_declared(db)?;
        }
        // What the database has stored opens whatever the limit.
        all.room.force(db, all.bytes());
        Ok(all)
    }

    fn start_declared(&mut self, db: &Reader) -> Result<()> {
        for index in (0..self.waiting.len()).rev() {
            let Some(name) = self.waiting[index].relation() else {
                self.waiting.remove(index);
                continue;
            };
            match (db.known_relation(name)?, &self.waiting[index].0) {
                (None, _) => continue,
                (Some(_), Rule::Time { column, span, .. }) => self.by_time.push(ByTime::new(db, name, column, *span)?),
                (Some(_), Rule::Commits { .. }) => {}
            }
            self.waiting.remove(index);
        }
        Ok(())
    }

    /// Fails if a window names a relation or a column that is not declared.
    pub(in crate::stream) fn check_declared(&self, db: &Reader) -> Result<()> {
        self.waiting.iter().try_for_each(|window| match &window.0 {
            Rule::Time { relation, column, .. } => time_column(db, db.relation(relation)?, column).map(drop),
            Rule::Commits { relation, .. } => relation.iter().try_for_each(|name| db.relation(name).map(drop)),
        })
    }

    fn adopt(mut self, db: &Reader) -> Result<Self> {
        for index in 0..self.by_commits.len() {
            self.by_commits[index].adopt(db).map_err(too_long)?;
            self.room.force(db, self.bytes());
        }
        Ok(self)
    }

    /// Commits a batch together with what expires.
    pub fn commit(&mut self, db: &mut Database, batch: impl Into<Batch>) -> Result<Commit> {
        let batch = batch.into();
        let expired = self.due(db, &|visit| {
            batch.visit_after_removals(&mut |update| {
                update.replaced(db).inspect(|delete| visit(delete));
                visit(update);
            });
            Ok(())
        })?;
        let outcome = db.transaction(|tx| expired.apply_around(tx, |tx| batch.apply(tx)));
        self.settle(db, outcome.is_ok());
        outcome
    }

    /// What has to go round these updates in the next commit.
    pub(in crate::stream) fn due(&mut self, db: &Reader, updates: UpdateSource<'_>) -> Result<Batch> {
        self.settle(db, false);
        self.prepare(db, updates).map_err(|error| {
            self.settle(db, false);
            if error.kind() == ErrorKind::Limit { too_long(error) } else { error }
        })
    }

    fn prepare(&mut self, db: &Reader, updates: UpdateSource<'_>) -> Result<Batch> {
        self.start_declared(db).map_err(|error| error.in_place("`--window`"))?;
        let mut expired = Batch::default();
        self.by_time.iter_mut().try_for_each(|window| window.expire(db, updates, &mut expired))?;
        self.by_commits.iter_mut().try_for_each(|window| window.expire(db, updates, &mut expired))?;
        // A commit that takes as much out of the windows as it puts in needs no room, so a full database moves on.
        let growth: isize = self.queues().map(ExpiryQueue::growth).sum();
        expired.notes.may_be_refused = growth > 0;
        if growth < 0 {
            self.room.force(db, self.bytes());
        } else if growth > 0 {
            self.room.resize(db, self.bytes())?;
        }
        Ok(expired)
    }

    /// Brings the queues in line with the database, after a commit or after an attempt at one.
    pub(in crate::stream) fn settle(&mut self, db: &Reader, is_committed: bool) {
        self.by_time.iter_mut().for_each(|window| window.settle(db, is_committed));
        self.by_commits.iter_mut().for_each(|window| window.settle(db, is_committed));
        self.room.track(db, self.bytes());
    }

    fn queues(&self) -> impl Iterator<Item = &ExpiryQueue> {
        self.by_time.iter().map(|window| &window.queue).chain(self.by_commits.iter().map(|window| &window.queue))
    }

    fn bytes(&self) -> usize {
        self.queues().map(ExpiryQueue::bytes).sum()
    }
}

fn too_long(error: Error) -> Error {
    error.with_hint("raise the limit, or shorten the window")
}

impl fmt::Debug for Windows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Windows").finish_non_exhaustive()
    }
}
