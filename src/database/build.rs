//! Building and dropping the views of queries, on the advice of the strategy.

use std::sync::Arc;

use super::garbage::Hold;
use super::owner::Database;
use crate::catalog::QueryEntry;
use crate::maintain::{Build, Feed, TermBuild};
use crate::neighbourhood::{self, TypeContext};
use crate::plan::{Plan, Product, Reads, RemovedView};
use crate::read::Steps;
use crate::store::ViewId;
use crate::strategy::{PlanChooser, Purpose, Statistics};
use crate::syntax::{self, Definition};
use crate::{Engine, ErrorKind, Query, Reader, Result};

impl Database {
    /// Builds a query and adds it to the catalog, with no name yet.
    pub(super) fn add_query(&mut self, definition: &Definition, text: &str, purpose: Purpose) -> Result<Query> {
        if let Some(query) = self.build_dormant(definition, text, purpose)? {
            return Ok(query);
        }
        let query = self.build_plan(definition, &self.survey(), purpose).map(|plan| {
            let Reader { catalog, store, .. } = &mut self.reader;
            let entry = |handle| QueryEntry::new(handle, &definition.name.text, text, plan, store);
            let query = Arc::make_mut(catalog).add_query(entry);
            self.hold_for_query(&self.catalog.queries[query.0.place].clone(), Hold::Take);
            query
        });
        self.collect_garbage();
        query.map_err(|error| error.in_text(text))
    }

    pub(super) fn remove_query(&mut self, query: Query) {
        let entry = Arc::make_mut(&mut self.reader.catalog).queries.remove(query.0.place);
        self.hold_for_query(&entry, Hold::Release);
        self.unsubscribe(query);
    }

    /// Compiles a definition for the engine that suits it, and builds its views.
    pub(super) fn build_plan(
        &mut self,
        definition: &Definition,
        statistics: &Statistics,
        purpose: Purpose,
    ) -> Result<Plan> {
        let (reads, was, is_kept) = match purpose {
            Purpose::Keep { was } => (Reads::All, was, true),
            Purpose::Once(reads) => (reads, Engine::Dynamic, false),
        };
        let install = |db: &mut Self, plan: Plan| {
            db.install(plan.roots(), is_kept).map(|()| plan).map_err(|error| error.at(definition.body.span.clone()))
        };
        if let Some(candidate) = self.chooser(statistics).dynamic_plan(definition, reads, was)? {
            let missing = self.maintainer.missing(&self.views, candidate.plan.roots());
            match install(self, candidate.plan) {
                Err(error) if candidate.has_fallback && error.kind() == ErrorKind::Limit => {
                    // Their definitions stay, since the static plan may share some.
                    let removed = |id| RemovedView { id, inputs: self.views.get(id).inputs() };
                    self.maintainer
                        .uninstall(&mut self.reader.store, &Vec::from_iter(missing.into_iter().map(removed)));
                }
                outcome => return outcome,
            }
        }
        let plan = self.chooser(statistics).static_plan(definition, reads)?;
        install(self, plan)
    }

    pub(super) fn build_feed(&mut self, query: Query) -> Result<Feed> {
        let entry = self.reader.catalog.queries[query.0.place].clone();
        let feed = entry.plan.feed(&mut self.views).and_then(|plan| {
            self.install(plan.products.iter().flat_map(Product::views), true)?;
            Ok(Feed::new(plan, &entry.plan, &mut self.reader.store))
        });
        feed.map_err(|error| error.in_place(format!("the changes of `{}`", entry.name)))
    }

    /// Builds the views that `roots` need. The types, if any are kept, shorten that where they can.
    pub(crate) fn install(&mut self, roots: impl IntoIterator<Item = ViewId>, is_kept: bool) -> Result<()> {
        let (Reader { store, catalog, types, work, .. }, views) = (&mut self.reader, &self.views);
        let types = types.as_ref().map(|types| (&types.index, types.options.signature(catalog, store)));
        let precompute = |term: TermBuild<'_>, steps: &mut Steps| {
            let (index, signature) = types.as_ref()?;
            let context = TypeContext { store: term.store, views, signature, radius: index.radius };
            neighbourhood::precompute(term, context, index, steps)
        };
        let outcome = self.maintainer.install(store, views, roots, Build { precompute: &precompute, is_kept });
        work.build += self.maintainer.take_steps().0;
        outcome
    }

    /// The views that are read directly.
    pub(super) fn roots(&self) -> Vec<ViewId> {
        let facts = self.catalog.fact_orders().map(|order| order.view);
        let queries = self.catalog.queries.iter().flat_map(|(_, entry)| entry.plan.roots());
        facts.chain(queries).chain(self.subscriptions.feeds().flat_map(|feed| feed.views())).collect()
    }

    pub(crate) fn survey(&self) -> Statistics {
        Statistics::new(self.strategy.hubs(&self.store))
    }

    pub(crate) fn chooser<'a>(&'a mut self, statistics: &'a Statistics) -> PlanChooser<'a> {
        let Database { reader: Reader { catalog, store, work, .. }, strategy, views, maintainer, .. } = self;
        PlanChooser { strategy, statistics, catalog, views, maintainer, store, steps: &mut work.build }
    }

    pub(crate) fn suits_static(&mut self, plan: &Plan, statistics: &Statistics, was: Engine) -> bool {
        self.chooser(statistics).suits_static(plan, was)
    }

    #[cfg(feature = "cluster")]
    pub(crate) fn is_outgrown(&mut self, statistics: &Statistics) -> bool {
        self.chooser(statistics).is_outgrown()
    }
}

/// Parses a definition, with the line and the column in any error.
pub fn parse(text: &str) -> Result<Definition> {
    syntax::parse(text).map_err(|error| error.in_text(text))
}
