//! Building every view again: on request, for a commit that is too large to follow, and when hubs have grown.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::build::parse;
use super::owner::Database;
use crate::catalog::QueryEntry;
use crate::maintain::Feed;
use crate::neighbourhood::{TypeWriter, Types};
use crate::read::Steps;
use crate::store::{PerView, Table, ViewId};
use crate::strategy::{Purpose, Statistics};
use crate::{Engine, Query, Reader, Result};

type LastStep<'a> = Box<dyn FnOnce(&mut Database) -> Result<()> + 'a>;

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
        self.rebuild_for(&self.survey(), |_| Ok(()))
    }

    /// Finishes the views and the types of the open transaction, which can refuse it, and only then runs `last`. If that
    /// fails too the transaction can be rolled back, and otherwise it no longer can.
    #[inline(always)]
    pub(super) fn finish_derived(&mut self, last: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.maintainer.is_behind() { self.catch_up(Box::new(last)) } else { self.update_types(last) }
    }

    #[inline(always)]
    fn update_types(&mut self, last: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let Database { reader: Reader { store, catalog, types, .. }, maintainer, type_writer, orphans, .. } = self;
        let (Some(writer), Some(types)) = (type_writer, types) else { return last(self) };
        let outcome = writer.update(types, (catalog, store), orphans, maintainer).and_then(|()| last(self));
        if let (Some(writer), Some(types)) = (&mut self.type_writer, &mut self.reader.types) {
            writer.finish(types, outcome.is_ok(), &mut self.maintainer);
        }
        outcome
    }

    pub(super) fn replace_types(&mut self, types: Option<Box<Types>>, writer: TypeWriter) {
        self.type_writer = types.is_some().then(|| Box::new(writer));
        self.reader.types = types;
        self.maintainer.set_aside(self.reader.type_bytes());
    }

    /// Makes the views and the types right for a commit that has left the views behind.
    #[cold]
    fn catch_up(&mut self, last: LastStep<'_>) -> Result<()> {
        self.reader.work.update += self.maintainer.take_steps().0;
        let stored = BTreeSet::from_iter(self.catalog.fact_orders().map(|order| order.view).chain([ViewId::DOMAIN]));
        let stored = Vec::from_iter(stored);
        if self.subscriptions.is_empty() {
            self.maintainer.drop_stale_views(&mut self.reader.store, &stored);
            // A rebuild reads the types, so those are finished first.
            let types = self.reader.types.clone();
            self.update_types(|_| Ok(()))?;
            let outcome = self.rebuild_for(&self.survey(), last);
            return outcome.inspect_err(|_| self.replace_types(types, TypeWriter::default()));
        }
        // A feed reads what one plan's views gained and lost. So the plans change first, and the commit is played again.
        let replay = self.maintainer.take_back(&mut self.reader.store, stored);
        let statistics = Statistics::of(&replay.after, self.strategy.hubs(&replay.after));
        if self.chooser(&statistics).is_outgrown() {
            self.rebuild_for(&statistics, |_| Ok(()))?;
        }
        drop(statistics);
        self.maintainer.replay(&mut self.reader.store, replay)?;
        self.update_types(last)
    }

    /// Tells the strategy what a commit took, and rebuilds if it finds that due.
    #[inline]
    pub(super) fn rebuild_if_due(&mut self, steps: Steps) {
        let rebuild_steps = || self.maintainer.rebuild_steps(&self.reader.store);
        if self.strategy.engine != Engine::Dynamic && self.strategy.schedule.is_due(steps.0, rebuild_steps) {
            self.rebuild_if_outgrown();
        }
    }

    #[cold]
    fn rebuild_if_outgrown(&mut self) {
        let hubs = self.strategy.hubs(&self.store);
        let Some(statistics) = (!hubs.is_empty()).then(|| Statistics::new(hubs)) else { return };
        if self.chooser(&statistics).is_outgrown() && self.rebuild_for(&statistics, |_| Ok(())).is_err() {
            // The commit stands, and so do the old views.
            self.strategy.schedule.back_off();
        }
    }

    /// Builds new views beside the old ones, which are put back if that or `last` fails.
    fn rebuild_for(&mut self, statistics: &Statistics, last: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (store, catalog, views) = (self.store.clone(), self.catalog.clone(), self.views.clone());
        let (strategy, maintainer) = (self.strategy.successor(), self.maintainer.successor());
        let old =
            (std::mem::replace(&mut self.strategy, strategy), std::mem::replace(&mut self.maintainer, maintainer));
        self.reader.store.tables = PerView::default();
        for view in [ViewId::DOMAIN].into_iter().chain(catalog.fact_orders().map(|order| order.view)) {
            self.maintainer.add_table(&mut self.reader.store, view, Table::clone(&store.tables[view]));
        }
        match self.build_all(statistics).and_then(|feeds| last(self).map(|()| feeds)) {
            Ok(feeds) => self.subscriptions.switch(feeds, store),
            Err(error) => {
                (self.reader.store, self.reader.catalog, self.views) = (store, catalog, views);
                (self.strategy, self.maintainer) = old;
                return Err(error);
            }
        }
        self.recount_holds();
        self.reader.work.rebuilds += 1;
        self.reader.options.is_dormant = false;
        Ok(())
    }

    /// Gives each query a new plan, after those that it uses, and returns the new feeds.
    fn build_all(&mut self, statistics: &Statistics) -> Result<Vec<(Query, Feed)>> {
        let mut feeds = Vec::new();
        self.install([], true)?;
        for old in self.catalog.clone().queries_in_order() {
            let purpose = Purpose::Keep { was: Engine::of(&old.plan) };
            let plan = self.build_plan(&parse(&old.text)?, statistics, purpose);
            let plan = plan.map_err(|error| error.in_place(format!("the views of `{}`", old.name)))?;
            let entry = QueryEntry::new(old.handle, &old.name, &old.text, plan, &mut self.reader.store);
            Arc::make_mut(&mut self.reader.catalog).queries[old.handle.0.place] = Arc::new(entry);
            if self.subscriptions.contains(old.handle) {
                feeds.push((old.handle, self.build_feed(old.handle)?));
            }
        }
        Ok(feeds)
    }
}
