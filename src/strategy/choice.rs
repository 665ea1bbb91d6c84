//! Which engine a query gets.

use super::cost::HubCost;
use super::engine::Engine;
use super::hubs::Hubs;
use super::rebuild::RebuildSchedule;
use crate::Result;
use crate::catalog::{Catalog, Source};
use crate::maintain::Maintainer;
use crate::plan::{Plan, Reads, View, Views};
use crate::store::{Shape, Store, ViewId};
use crate::syntax::Definition;

/// What a database remembers in order to choose plans.
#[derive(Default)]
pub struct Strategy {
    pub engine: Engine,
    light_degree: u64,
    /// The view that ranks the hubs for the latest static plan, and the hubs as they were when it was made.
    hub_order: Option<(ViewId, Hubs)>,
    pub schedule: RebuildSchedule,
}

/// The facts by whose degrees plans are chosen.
pub struct Statistics {
    /// Those of a commit that is not in the store yet. With none, they are those of the store.
    facts: Option<Store>,
    pub hubs: Hubs,
}

/// Why a plan is built.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// To follow updates, as it has so far with this engine.
    Keep { was: Engine },
    /// To be read, and dropped before the next update.
    Once(Reads),
}

impl Strategy {
    pub fn new(engine: Engine, light_degree: usize) -> Self {
        Strategy { engine, light_degree: light_degree as u64, ..Strategy::default() }
    }

    /// The strategy for a rebuild: the same settings, and nothing remembered.
    pub fn successor(&self) -> Self {
        Strategy { engine: self.engine, light_degree: self.light_degree, ..Strategy::default() }
    }

    /// It allocates only if there are hubs. The dynamic engine has no use for them, and is told of none.
    pub fn hubs(&self, store: &Store) -> Hubs {
        if self.engine == Engine::Dynamic { Hubs::default() } else { Hubs::new(store, self.light_degree) }
    }

    /// Forgets the order of the hubs if its view is gone, so that the next static plan makes a new one.
    pub fn forget_views(&mut self, is_gone: impl Fn(ViewId) -> bool) {
        self.hub_order.take_if(|(view, _)| is_gone(*view));
    }

    /// The view of the order of the hubs, unless these hubs have outgrown it.
    fn order_for(&self, hubs: &Hubs) -> Option<ViewId> {
        self.hub_order.as_ref().filter(|(_, earlier)| !hubs.outgrow(earlier)).map(|(view, _)| *view)
    }
}

impl Statistics {
    pub fn new(hubs: Hubs) -> Self {
        Statistics { facts: None, hubs }
    }

    /// Those of other facts than the store has.
    pub fn of(facts: &Store, hubs: Hubs) -> Self {
        Statistics { facts: Some(facts.clone()), hubs }
    }
}

/// Compiles definitions for the engine that suits the data. It defines their views, and the caller builds those.
pub struct PlanChooser<'a> {
    pub strategy: &'a mut Strategy,
    pub statistics: &'a Statistics,
    pub catalog: &'a Catalog,
    pub views: &'a mut Views,
    pub maintainer: &'a mut Maintainer,
    pub store: &'a mut Store,
    /// The counter that the work of measuring is added to.
    pub steps: &'a mut u64,
}

/// A dynamic plan that is worth trying.
pub struct Candidate {
    pub plan: Plan,
    /// If its views meet the memory limit, those of the static plan may still fit.
    pub has_fallback: bool,
}

impl PlanChooser<'_> {
    /// `None` if the query is to get the static plan.
    pub fn dynamic_plan(&mut self, definition: &Definition, reads: Reads, was: Engine) -> Result<Option<Candidate>> {
        let engine = self.strategy.engine;
        if engine == Engine::Static && reads != Reads::Count {
            return Ok(None);
        }
        let plan = Plan::compile_for(reads, definition, self.catalog, self.views, None)?;
        if let Some(plan) = (reads == Reads::Count).then(|| self.counting_in_one_pass(&plan)).flatten() {
            return Ok(Some(Candidate { plan, has_fallback: false }));
        }
        let is_static = engine == Engine::Static || self.suits_static(&plan, was);
        Ok((!is_static).then(|| Candidate { has_fallback: self.joins_on_hubs(&plan), plan }))
    }

    pub fn static_plan(&mut self, definition: &Definition, reads: Reads) -> Result<Plan> {
        let hubs = self.hub_order();
        let mut plan = Plan::compile_for(reads, definition, self.catalog, self.views, Some(hubs))?;
        // A query is outside the guarantee if one that it uses is.
        let concession = |name: &String| match self.catalog.source(name)? {
            Source::Query(used) => self.catalog.query(used)?.plan.concession.clone(),
            _ => None,
        };
        plan.concession = plan.concession.take().or_else(|| plan.uses.iter().find_map(concession));
        Ok(plan)
    }

    /// Would a query with this dynamic plan, which the engine `was` has answered so far, do better with a static one?
    pub fn suits_static(&mut self, plan: &Plan, was: Engine) -> bool {
        let (facts, hubs) = (self.statistics.facts.as_ref().unwrap_or(self.store), &self.statistics.hubs);
        if self.strategy.engine != Engine::Auto || hubs.is_empty() {
            return false;
        }
        let mut joined = plan.joined_columns(self.views);
        joined.retain(|&view, _| facts.tables.get(view).is_some());
        HubCost::measure(facts, hubs, &joined, self.steps).suits_static(was)
    }

    /// Is the order of the hubs out of date, or would some query do better with the static engine?
    pub fn is_outgrown(&mut self) -> bool {
        let (catalog, order) = (self.catalog, self.strategy.order_for(&self.statistics.hubs));
        let plans = || catalog.queries.iter().map(|(_, entry)| &entry.plan);
        plans().any(|plan| plan.hubs.is_some() && plan.hubs != order)
            || plans().any(|plan| plan.hubs.is_none() && self.suits_static(plan, Engine::Dynamic))
    }

    fn joins_on_hubs(&self, plan: &Plan) -> bool {
        !self.statistics.hubs.is_empty() && !plan.joined_columns(self.views).is_empty()
    }

    /// A dynamic plan changed to count its pairs without storing them, if it has some and then joins on no hub.
    fn counting_in_one_pass(&mut self, plan: &Plan) -> Option<Plan> {
        let mut plan = (self.strategy.engine != Engine::Dynamic).then(|| plan.clone())?;
        let has_pairs = plan.count_pairs_only(self.views, |view| self.maintainer.is_installed(view)).ok()?;
        (has_pairs && !self.joins_on_hubs(&plan)).then_some(plan)
    }

    /// Queries share one order of the hubs, and so their views, until it is outgrown.
    fn hub_order(&mut self) -> ViewId {
        let Statistics { facts, hubs } = self.statistics;
        self.strategy.order_for(hubs).unwrap_or_else(|| {
            let view = self.views.add(View::Stored(Shape::WEIGHTS));
            let table = hubs.table(facts.as_ref().unwrap_or(self.store), &self.catalog.fact_views());
            self.maintainer.add_table(self.store, view, table);
            self.strategy.hub_order.insert((view, hubs.clone())).0
        })
    }
}
