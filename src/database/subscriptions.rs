//! The queries whose changes are read, and the iterator over those changes.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::catalog::{Orphans, Query};
use crate::maintain::{Feed, FeedWalk, UndoLog, scratch_limit};
use crate::plan::FeedKind;
use crate::read::Steps;
use crate::state::{Reader, Row, SharedSteps};
use crate::store::{Elements, Store, ViewId};

struct Subscription {
    feed: Feed,
    /// The last commit before the subscription began.
    since: u64,
    /// The feed and the views under which the last commit was made, if there has been a rebuild since.
    retired: Option<(Box<Feed>, Arc<Store>)>,
}

/// The subscribed queries, and what the last commit left for them to read.
#[derive(Default)]
pub struct Subscriptions {
    queries: HashMap<Query, Subscription>,
    /// The writes of the last commit.
    undo_log: UndoLog,
    /// If that commit freed some slots, the elements before it did, since a lost answer still names them.
    elements: Option<Elements>,
    /// There has been a rebuild since that commit.
    has_retired: bool,
}

impl Subscriptions {
    pub fn feeds(&self) -> impl Iterator<Item = &Feed> {
        self.queries.values().map(|subscription| &subscription.feed)
    }

    pub fn is_empty(&self) -> bool {
        self.queries.is_empty()
    }

    pub fn contains(&self, query: Query) -> bool {
        self.queries.contains_key(&query)
    }

    /// Switches to the feeds of a rebuild. The last commit is still read with the old feeds, on the old `store`.
    pub fn switch(&mut self, feeds: Vec<(Query, Feed)>, store: Store) {
        let store = Arc::new(store);
        self.has_retired = true;
        for (query, feed) in feeds {
            let Some(subscription) = self.queries.get_mut(&query) else { continue };
            let old = std::mem::replace(&mut subscription.feed, feed);
            subscription.retired.get_or_insert_with(|| (Box::new(old), store.clone()));
        }
    }

    /// What reading a query's changes costs, if it is subscribed to.
    pub fn cost(&self, query: Query) -> Option<&'static str> {
        self.queries.get(&query).map(|subscription| match subscription.feed.kind {
            FeedKind::Tight => {
                "\nReading its changes costs about what the commit did, plus a few steps for each change read."
            }
            FeedKind::Probed => {
                "\nReading its changes tests the tuples that touch a changed row or cluster, and every tuple when a \
                 sentence flips. That is\nabout what the commit did plus the changes, unless most such tuples fail."
            }
            FeedKind::Loose => {
                "\nIt has too many cases for a tight change feed. Reading its changes tests every tuple that touches \
                 a changed row, and every tuple when a sentence flips, so that cost grows with the data."
            }
        })
    }

    /// Takes over the undo log of a commit, and leaves an empty one.
    #[inline]
    pub fn committed(&mut self, undo_log: &mut UndoLog, store: &Store, orphans: &Orphans) {
        if !self.queries.is_empty() {
            self.undo_log.clear();
            undo_log.rewind_copy();
            std::mem::swap(&mut self.undo_log, undo_log);
            undo_log.has_feed = true;
            if std::mem::take(&mut self.has_retired) {
                self.queries.values_mut().for_each(|subscription| subscription.retired = None);
            }
            let loses_element = orphans.iter().any(|orphan| !store.tables[ViewId::DOMAIN].holds(&[orphan]));
            self.elements = loses_element.then(|| store.elements.clone());
        } else {
            undo_log.clear();
        }
    }

    /// Frees the copies of the store that are kept for the last commit, which then reads as having changed nothing.
    #[inline]
    #[cfg(any(feature = "formats", feature = "cluster"))]
    pub fn release_changes(&mut self, commit: u64) {
        if self.undo_log.has_copy() || self.has_retired {
            self.undo_log.clear();
            (self.elements, self.has_retired) = (None, false);
            self.queries.values_mut().for_each(|it| (it.since, it.retired) = (commit, None));
        }
    }

    pub fn add(&mut self, query: Query, feed: Feed, since: u64, undo_log: &mut UndoLog) {
        self.queries.insert(query, Subscription { feed, since, retired: None });
        undo_log.has_feed = true;
    }

    /// What the last commit, which led to `state`, did to a query. `None` if the query is not subscribed to.
    pub fn changes<'a>(&'a self, query: Query, state: &'a Reader) -> Option<Changes<'a>> {
        let Subscription { feed, since, retired } = self.queries.get(&query)?;
        let (elements, mut steps) = (self.elements.as_ref().unwrap_or(&state.store.elements), Steps::default());
        let (feed, store) = retired.as_ref().map_or((feed, &state.store), |(feed, store)| (&**feed, &**store));
        let room = scratch_limit(state.options.max_memory, usize::MAX);
        let walk = (*since < state.commit).then(|| feed.walk(store, elements, &self.undo_log, room, &mut steps));
        state.work.changes.add(steps);
        Some(Changes { walk, elements, work: &state.work.changes })
    }

    pub fn remove(&mut self, query: Query, undo_log: &mut UndoLog) -> Option<Feed> {
        let feed = self.queries.remove(&query).map(|subscription| subscription.feed);
        if self.queries.is_empty() {
            *self = Subscriptions::default();
            undo_log.has_feed = false;
        }
        feed
    }
}

/// The changes that one commit made to one query. See [`Database::changes`](crate::Database::changes).
#[must_use = "changes are found only as they are read"]
pub struct Changes<'a> {
    walk: Option<FeedWalk<'a>>,
    elements: &'a Elements,
    work: &'a SharedSteps,
}

impl<'a> Iterator for Changes<'a> {
    type Item = Change<'a>;

    #[inline]
    fn next(&mut self) -> Option<Change<'a>> {
        let mut steps = Steps::default();
        let change = self.walk.as_mut()?.next(&mut steps);
        self.work.add(steps);
        change.map(|(tuple, gained)| Change { row: Row::new(self.elements, tuple), gained })
    }
}

impl FusedIterator for Changes<'_> {}

impl fmt::Debug for Changes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Changes").finish_non_exhaustive()
    }
}

/// An answer that was gained or lost.
#[derive(Clone, Debug)]
pub struct Change<'a> {
    row: Row<'a>,
    gained: bool,
}

impl<'a> Change<'a> {
    /// 1 for an answer gained, and -1 for one lost.
    pub fn diff(&self) -> i64 {
        if self.gained { 1 } else { -1 }
    }

    /// The answer. A lost one may hold values that are no longer in the database.
    pub fn row(&self) -> &Row<'a> {
        &self.row
    }
}
