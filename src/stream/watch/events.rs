//! What a watch reports of each commit.

use crate::session::Sink;
use crate::syntax::statements::Values;
use crate::{Count, Query, Reader, Value};

/// Which [`Event`]s a [`Watch`](super::Watch) gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// Each count at the start, and whenever it changes.
    Counts,
    /// Each answer gained or lost.
    #[default]
    Changes,
}

/// What a commit did to a query. Commit 0 is the state in which the watch began.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are those that the command prints")]
pub enum Event<'a> {
    /// The query has a new count.
    #[non_exhaustive]
    Count { commit: u64, query: &'a str, count: &'a Count },
    /// The query has gained this row, if `diff` is 1, or lost it, if -1.
    #[non_exhaustive]
    Change { commit: u64, query: &'a str, diff: i64, columns: &'a [String], row: &'a [Value<'a>] },
}

/// Takes the events of a [`Watch`](super::Watch), besides the replies to the statements in its input.
pub trait EventSink: Sink {
    /// Events come in the order of the commits, and then of the queries.
    fn event(&mut self, event: Event<'_>) -> Result<(), Self::Error>;
}

/// A query whose events are reported.
pub struct Followed {
    pub query: Query,
    pub reported_count: Option<Count>,
}

impl Followed {
    /// Makes a list follow the queries of a database, in their order.
    pub fn refresh(all: &mut Vec<Followed>, db: &Reader) {
        all.retain(|followed| db.name(followed.query).is_some());
        // Queries come in order of definition, so the new ones are the last.
        let known = all.len();
        all.extend(db.queries()[known..].iter().map(|&query| Followed { query, reported_count: None }));
    }

    /// Reports nothing if the count is the last one reported.
    #[inline]
    pub fn count<S: EventSink>(
        &mut self,
        db: &Reader,
        commit: u64,
        count: Count,
        sink: &mut S,
    ) -> Result<(), S::Error> {
        if self.reported_count.as_ref() == Some(&count) {
            return Ok(());
        }
        let query = db.name(self.query).unwrap_or_default();
        sink.event(Event::Count { commit, query, count: self.reported_count.insert(count) })
    }

    pub fn change<'a, S: EventSink>(
        &self,
        db: &Reader,
        commit: u64,
        diff: i64,
        row: impl Iterator<Item = Value<'a>>,
        sink: &mut S,
    ) -> Result<(), S::Error> {
        let (query, columns) = (db.name(self.query).unwrap_or_default(), db.columns(self.query));
        sink.event(Event::Change { commit, query, diff, columns, row: &Values::from_iter(row) })
    }
}
