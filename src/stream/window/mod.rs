//! Facts that expire.
//!
//! The database holds all that decides when: the facts, and notes on clocks and sightings. What is kept here only says
//! where to look, so a commit that is refused leaves nothing to undo, and a reopened database goes on as it would have.

mod by_commits;
mod by_time;

use std::fmt;
use std::time::Duration;

use super::{Batch, Update};
use crate::value::Span;
use crate::{Commit, Database, Error, ErrorKind, Reader, Result};
use by_commits::ByCommits;
use by_time::ByTime;

/// How long some facts live. See [`Windows`].
#[derive(Clone, Debug)]
pub struct Window(Rule);

#[derive(Clone, Debug)]
enum Rule {
    Commits { relation: Option<String>, commits: u64 },
    Time { relation: String, column: String, span: Span },
}

impl Window {
    /// A fact of the relation is deleted this many commits after the last that inserted it. Those that are there
    /// already count as just inserted.
    pub fn commits(relation: &str, commits: u64) -> Self {
        Window(Rule::Commits { relation: Some(relation.to_lowercase()), commits })
    }

    /// The same for every relation that has no window of its own, except that the facts there already stay.
    pub fn all_commits(commits: u64) -> Self {
        Window(Rule::Commits { relation: None, commits })
    }

    /// A fact is deleted once its value in `column` is `span` or more behind the latest there has been in that column.
    ///
    /// Those values are decimal numbers, or timestamps, which count in seconds. A fact with a null there stays.
    pub fn time(relation: &str, column: &str, span: u64) -> Self {
        Window(Rule::Time { relation: relation.to_lowercase(), column: column.into(), span: Span::plain(span) })
    }

    /// The same for a column of timestamps only, such as `2024-05-01T12:00:00Z`.
    pub fn duration(relation: &str, column: &str, span: Duration) -> Self {
        Window(Rule::Time { relation: relation.to_lowercase(), column: column.into(), span: span.into() })
    }

    fn relation(&self) -> Option<&str> {
        match &self.0 {
            Rule::Commits { relation, .. } => relation.as_deref(),
            Rule::Time { relation, .. } => Some(relation),
        }
    }

    fn is_empty(&self) -> bool {
        match &self.0 {
            Rule::Commits { commits, .. } => *commits == 0,
            Rule::Time { span, .. } => span.is_zero(),
        }
    }
}

/// Adds to each commit the deletes of the facts that expire with it.
///
/// A fact that arrives after its time is deleted in the commit that inserts it, so no answer shows it. The ages of facts
/// are stored with the database, and the windows are not: give them again after reopening it.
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
}

impl Windows {
    /// Reads the facts that the windows cover. A relation must be declared, and can have one window.
    pub fn new(db: &Reader, windows: impl IntoIterator<Item = Window>) -> Result<Self> {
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
                    all.by_commits.push(ByCommits::of_relation(db, name, *commits)?);
                }
                Rule::Commits { relation: None, commits } => {
                    let others = windows.iter().filter_map(Window::relation).map(str::to_owned).collect();
                    all.by_commits.push(ByCommits::of_all_but(db, others, *commits));
                }
                Rule::Time { relation, column, span } => all.by_time.push(ByTime::new(db, relation, column, *span)?),
            }
        }
        Ok(all)
    }

    /// Commits a batch together with what expires.
    pub fn commit(&mut self, db: &mut Database, batch: impl Into<Batch>) -> Result<Commit> {
        let batch = batch.into();
        let expired = self.due(db, batch.updates().iter())?;
        db.transaction(|tx| batch.apply(tx).and_then(|()| expired.apply(tx)))
    }

    /// What has to follow these updates in the next commit.
    pub(super) fn due<'a>(&mut self, db: &Reader, updates: impl Iterator<Item = &'a Update> + Clone) -> Result<Batch> {
        let mut expired = Batch::default();
        for window in &mut self.by_time {
            window.expire(db, updates.clone(), &mut expired)?;
        }
        for window in &mut self.by_commits {
            window.expire(db, updates.clone(), &mut expired);
        }
        Ok(expired)
    }
}

impl fmt::Debug for Windows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Windows").finish_non_exhaustive()
    }
}
