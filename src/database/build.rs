//! Building every view again: on request, for a commit that is too large to follow, and when hubs have grown.

use std::sync::Arc;

use super::Database;
use super::engines::{Purpose, Survey};
use super::queries::parse;
use crate::Result;
use crate::catalog::{Query, QueryEntry};
use crate::maintain::Feed;
use crate::plan::{Plan, View};
use crate::read::Steps;
use crate::state::Engine;
use crate::store::{Element, PerView, Table, ViewId};

/// A commit that takes no more steps than this is no sign of a hub.
const CALM: u64 = if cfg!(test) { 1 << 4 } else { 1 << 9 };

impl Database {
    /// Chooses an engine for each query from the facts as they are, and builds all views again.
    ///
    /// Answers, handles, cursors, subscriptions and the last commit's changes stay as they are, and it is no commit.
    /// Unless the engine is [`Dynamic`](Engine::Dynamic) this happens by itself when it pays, so call it only to choose
    /// the moment. The old views are held until the new ones stand, and stay if those do not fit.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.add_edge("hub", 0)?;
    /// let twohop = db.register("twohop(x, y) := exists z: edge(x, z) and edge(z, y)")?;
    /// for leaf in 1..100 {
    ///     db.add_edge("hub", leaf)?;
    /// }
    /// db.rebuild()?;
    /// assert_eq!(db.engine_of(twohop), Some(nearfar::Engine::Static));
    /// assert_eq!(db.count(twohop), 100 * 100 + 1);
    /// # Ok(()) }
    /// ```
    pub fn rebuild(&mut self) -> Result<()> {
        self.rebuild_for(&self.survey())
    }

    /// Makes the views and the types right for a commit that has left the views behind.
    #[cold]
    pub(crate) fn catch_up(&mut self) -> Result<()> {
        let survey = self.survey();
        self.reader.work.update += self.maintainer.take_steps().0;
        if self.subscriptions.is_empty() {
            // A rebuild cannot be taken back, so it comes last.
            let types = self.reader.types.clone();
            self.retype()?;
            return self.rebuild_for(&survey).inspect_err(|_| self.restore_types(types));
        }
        // A feed reads what one plan's views gained and lost. So the plans change first, and the commit is played again.
        debug_assert!(self.maintainer.undo_log().complete);
        let (after, views) = (self.store.clone(), &self.views);
        let stored =
            self.maintainer.undo_log().writes().filter(|write| matches!(views.get(write.view), View::Stored(_)));
        let writes: Vec<(ViewId, Vec<Element>)> = stored.map(|write| (write.view, write.row.to_vec())).collect();
        self.maintainer.roll_back(&mut self.reader.store);
        if self.is_outgrown(&survey) {
            self.rebuild_for(&survey)?;
        }
        self.maintainer.replay(
            &mut self.reader.store,
            &after,
            writes.iter().rev().map(|(view, row)| (*view, &row[..])),
        )?;
        self.retype()
    }

    /// Notes what a commit took. Once costly ones have taken as much as a rebuild would, it looks for hubs to blame, so
    /// rebuilds never take more than updates do.
    #[inline]
    pub(crate) fn review(&mut self, steps: Steps) {
        if steps.0 > CALM && self.options.engine != Engine::Dynamic {
            self.toil = self.toil.saturating_add(steps.0);
            if self.toil > self.maintainer.rebuild_steps(&self.reader.store).max(self.failed_toil.saturating_mul(2)) {
                self.rebuild_if_outgrown();
            }
        }
    }

    #[cold]
    fn rebuild_if_outgrown(&mut self) {
        let (toil, hubs) = (std::mem::take(&mut self.toil), self.hubs());
        if hubs.is_empty() {
            return;
        }
        let survey = self.survey_of(hubs);
        if self.is_outgrown(&survey) && self.rebuild_for(&survey).is_err() {
            // The commit stands, and so do the old views. The next attempt waits twice as long.
            self.failed_toil = toil;
        }
    }

    /// Is the order of the hubs out of date, or would some query do better with the static engine?
    pub(crate) fn is_outgrown(&mut self, survey: &Survey) -> bool {
        let catalog = self.catalog.clone();
        let plans = || catalog.queries.iter().map(|(_, entry)| &entry.plan);
        let is_stale =
            |view| self.order.as_ref().is_none_or(|order| order.view != view || survey.hubs.outgrow(&order.hubs));
        plans().filter_map(|plan| plan.hubs).any(is_stale)
            || plans().any(|plan| plan.hubs.is_none() && self.suits_static(plan, survey, Engine::Dynamic))
    }

    fn rebuild_for(&mut self, survey: &Survey) -> Result<()> {
        let (store, catalog, views, order) =
            (self.store.clone(), self.catalog.clone(), self.views.clone(), self.order.take());
        let successor = self.maintainer.successor();
        let engine = std::mem::replace(&mut self.maintainer, successor);
        self.reader.store.tables = PerView::default();
        let facts = catalog.relations.iter().flat_map(|entry| entry.facts.orders()).map(|order| order.view);
        for view in [ViewId::DOMAIN].into_iter().chain(facts) {
            self.maintainer.add_table(&mut self.reader.store, view, Table::clone(&store.tables[view]));
        }
        match self.build_all(survey) {
            Ok(feeds) => {
                self.subscriptions.switch(feeds, store);
                self.collect_garbage();
                self.reader.work.rebuilds += 1;
                #[cfg(feature = "cluster")]
                {
                    self.reader.options.is_dormant = false;
                }
                (self.toil, self.failed_toil) = (0, 0);
                Ok(())
            }
            Err(error) => {
                (self.reader.store, self.reader.catalog, self.views, self.order, self.maintainer) =
                    (store, catalog, views, order, engine);
                Err(error)
            }
        }
    }

    /// Gives each query a new plan, after those that it uses, and returns the new feeds.
    fn build_all(&mut self, survey: &Survey) -> Result<Vec<(Query, Feed)>> {
        let mut feeds = Vec::new();
        self.install([], true)?;
        for query in self.queries() {
            let old = self.catalog.queries[query.0.place].clone();
            let blame = |error: crate::Error| error.in_place(format!("the views of `{}`", old.name));
            let plan: Plan = self
                .build_plan(&parse(&old.text)?, survey, Purpose::Keep { was: Engine::of(&old.plan) })
                .map_err(blame)?;
            let entry = QueryEntry::new(query, &old.name, &old.text, plan, &mut self.reader.store);
            Arc::make_mut(&mut self.reader.catalog).queries[query.0.place] = Arc::new(entry);
            if self.subscriptions.contains(query) {
                feeds.push((query, self.build_feed(query)?));
            }
        }
        Ok(feeds)
    }
}
