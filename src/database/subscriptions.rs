//! The change feed.

use std::fmt;
use std::iter::FusedIterator;

use hashbrown::HashMap;

use super::Database;
use crate::catalog::{Orphans, Query};
use crate::maintain::{Feed, FeedWalk, UndoLog};
use crate::plan::{FeedKind, Product};
use crate::read::Steps;
use crate::state::{Counter, Row};
use crate::store::{Elements, Store, ViewId};
use crate::{Error, ErrorKind, Result};

struct Subscription {
    feed: Feed,
    /// The last commit before it began.
    since: u64,
    /// The feed and the views under which the last commit was made, if there has been a rebuild since.
    retired: Option<Box<(Feed, Store)>>,
}

/// The subscribed queries, and what the last commit left for them to read.
#[derive(Default)]
pub(crate) struct Subscriptions {
    queries: HashMap<Query, Subscription>,
    undo_log: UndoLog,
    /// The elements before that commit freed the slots of some.
    elements: Option<Elements>,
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

    /// Takes the feeds of a rebuild, before which the views were those of `store`.
    pub fn switch(&mut self, feeds: Vec<(Query, Feed)>, store: Store) {
        for (query, feed) in feeds {
            let Some(subscription) = self.queries.get_mut(&query) else { continue };
            let old = std::mem::replace(&mut subscription.feed, feed);
            subscription.retired.get_or_insert_with(|| Box::new((old, store.clone())));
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
            std::mem::swap(&mut self.undo_log, undo_log);
            undo_log.complete = true;
            self.queries.values_mut().for_each(|subscription| subscription.retired = None);
            let loses_element = orphans.iter().any(|orphan| !store.tables[ViewId::DOMAIN].holds(&[orphan]));
            self.elements = loses_element.then(|| store.elements.clone());
        }
        undo_log.clear();
    }

    pub fn remove(&mut self, query: Query, undo_log: &mut UndoLog) {
        self.queries.remove(&query);
        if self.queries.is_empty() {
            *self = Subscriptions::default();
            undo_log.complete = false;
        }
    }
}

impl Database {
    /// Makes the [`changes`](Self::changes) of a query available from the next commit on.
    ///
    /// It may add views, which are maintained like any other. The changes themselves cost nothing until they are read.
    pub fn subscribe(&mut self, query: Query) -> Result<()> {
        self.catalog.find_query(query)?;
        if self.subscriptions.queries.contains_key(&query) {
            return Ok(());
        }
        let outcome = self.build_feed(query).map(|feed| {
            self.subscriptions.queries.insert(query, Subscription { feed, since: self.reader.commit, retired: None });
            self.maintainer.undo_log().complete = true;
        });
        self.collect_garbage();
        outcome
    }

    pub(crate) fn build_feed(&mut self, query: Query) -> Result<Feed> {
        let entry = self.reader.catalog.queries[query.0.place].clone();
        let feed = entry.plan.feed(&mut self.views).and_then(|plan| {
            self.install(plan.products.iter().flat_map(Product::views), true)?;
            Ok(Feed::new(plan, &entry.plan, &mut self.reader.store))
        });
        feed.map_err(|error| error.in_place(format!("the changes of `{}`", entry.name)))
    }

    /// Ends a subscription, if there is one.
    pub fn unsubscribe(&mut self, query: Query) {
        self.subscriptions.remove(query, self.maintainer.undo_log());
        self.collect_garbage();
    }

    /// The answers that a subscribed query gained and lost in the last commit, net of that whole commit.
    ///
    /// Each comes once, in no promised order. They are found as they are read, at a cost that follows the number read
    /// and the size of the commit. The static engine, and a query with very many cases, may
    /// also test tuples that have not changed: [`explain`](Self::explain) says when.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.add_edge("a", "b")?;
    /// let alone = db.register("alone(x) := vertex(x) and not edge(x, _)")?;
    /// db.subscribe(alone)?;
    ///
    /// db.remove_vertex("b")?;
    /// let changes: Vec<_> = db.changes(alone)?.map(|change| (change.diff(), change.row().to_strings())).collect();
    /// assert_eq!(changes, [(1, vec!["a".to_string()])]);
    /// # Ok(()) }
    /// ```
    pub fn changes(&self, query: Query) -> Result<Changes<'_>> {
        let Subscriptions { queries, undo_log, elements } = &self.subscriptions;
        let Some(Subscription { feed, since, retired }) = queries.get(&query) else {
            let message = format!("there is no subscription to `{}`", self.catalog.find_query(query)?.name);
            return Err(Error::new(ErrorKind::Unknown, message).with_hint("call `subscribe` before the commit"));
        };
        let (elements, mut steps) = (elements.as_ref().unwrap_or(&self.store.elements), Steps::default());
        let (feed, store) = retired.as_deref().map_or((feed, &self.store), |(feed, store)| (feed, store));
        let walk = (*since < self.commit).then(|| feed.walk(store, elements, undo_log, &mut steps));
        self.work.changes.add(steps);
        Ok(Changes { walk, elements, work: &self.work.changes })
    }
}

/// The changes that one commit made to one query. See [`Database::changes`].
#[must_use = "changes are found only as they are read"]
pub struct Changes<'a> {
    walk: Option<FeedWalk<'a>>,
    elements: &'a Elements,
    work: &'a Counter,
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
