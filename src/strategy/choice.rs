//! Which engine a query gets.

use super::Database;
use crate::plan::{Plan, Reads, View};
use crate::read::Steps;
use crate::state::Engine;
use crate::store::{Shape, Store, ViewId};
use crate::strategy::{Hubs, strain};
use crate::syntax::Definition;
use crate::{ErrorKind, Result};

/// The order of the hubs that the latest static plan has.
#[derive(Clone)]
pub(crate) struct Order {
    pub view: ViewId,
    pub hubs: Hubs,
}

/// The facts by whose degrees engines are chosen.
pub(crate) struct Survey {
    facts: Store,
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

impl Database {
    pub(crate) fn survey(&self) -> Survey {
        self.survey_of(self.hubs())
    }

    pub(crate) fn survey_of(&self, hubs: Hubs) -> Survey {
        Survey { facts: self.store.clone(), hubs }
    }

    /// It allocates only if there are some. The dynamic engine has no use for them.
    pub(crate) fn hubs(&self) -> Hubs {
        match self.options.engine {
            Engine::Dynamic => Hubs::default(),
            _ => Hubs::new(&self.store, self.options.light_degree as u64),
        }
    }

    /// Compiles a definition for the engine that suits it, and builds its views.
    pub(crate) fn build_plan(&mut self, definition: &Definition, survey: &Survey, purpose: Purpose) -> Result<Plan> {
        let (reads, was) = match purpose {
            Purpose::Keep { was } => (Reads::All, was),
            Purpose::Once(reads) => (reads, Engine::Dynamic),
        };
        let install = |db: &mut Self, plan: Plan| {
            db.install(plan.roots(), matches!(purpose, Purpose::Keep { .. }))
                .map(|()| plan)
                .map_err(|error| error.at(definition.body.span.clone()))
        };
        if self.options.engine != Engine::Static || reads == Reads::Count {
            let plan = Plan::compile_for(reads, definition, &*self.reader.catalog, &mut self.views, None)?;
            if let Some(plan) = (reads == Reads::Count).then(|| self.counting_in_one_pass(&plan, survey)).flatten() {
                return install(self, plan);
            }
            if self.options.engine != Engine::Static && !self.suits_static(&plan, survey, was) {
                let may_share = self.options.engine == Engine::Auto
                    && !survey.hubs.is_empty()
                    && !plan.joined_columns(&self.views).is_empty();
                let before = self.maintainer.installed();
                match install(self, plan) {
                    Err(error) if may_share && error.kind() == ErrorKind::Limit => {
                        self.maintainer.uninstall_since(&mut self.reader.store, &before)
                    }
                    outcome => return outcome,
                }
            }
        }
        let hubs = self.hubs_view(survey);
        let mut plan = Plan::compile_for(reads, definition, &*self.reader.catalog, &mut self.views, Some(hubs))?;
        let used = self.catalog.queries.iter().filter(|(_, used)| plan.uses.contains(&used.name.to_lowercase()));
        plan.concession =
            plan.concession.take().or_else(|| used.filter_map(|(_, used)| used.plan.concession.clone()).next());
        install(self, plan)
    }

    /// A dynamic plan changed to count its pairs without storing them, if it has some and then joins on no hub.
    fn counting_in_one_pass(&mut self, plan: &Plan, survey: &Survey) -> Option<Plan> {
        let mut plan = (self.options.engine != Engine::Dynamic).then(|| plan.clone())?;
        let has_pairs = plan.count_pairs_only(&mut self.views, |view| self.maintainer.is_installed(view)).ok()?;
        (has_pairs && (survey.hubs.is_empty() || plan.joined_columns(&self.views).is_empty())).then_some(plan)
    }

    /// Would a query with this dynamic plan do better with a static one?
    pub(crate) fn suits_static(&mut self, plan: &Plan, survey: &Survey, was: Engine) -> bool {
        if self.options.engine != Engine::Auto || survey.hubs.is_empty() {
            return false;
        }
        let (mut joined, mut steps) = (plan.joined_columns(&self.views), Steps::default());
        joined.retain(|&view, _| survey.facts.tables.get(view).is_some());
        let strain = strain(&survey.facts, &survey.hubs, &joined, &mut steps);
        self.reader.work.build += steps.0;
        strain.suits_static(was == Engine::Static)
    }

    /// Queries share an order, and so their views, until it is outgrown.
    fn hubs_view(&mut self, Survey { facts, hubs }: &Survey) -> ViewId {
        if let Some(order) = self.order.as_ref().filter(|order| !hubs.outgrow(&order.hubs)) {
            return order.view;
        }
        let (view, table) =
            (self.views.add(View::Stored(Shape::WEIGHTS)), hubs.table(facts, &self.catalog.fact_views()));
        self.maintainer.add_table(&mut self.reader.store, view, table);
        self.order = Some(Order { view, hubs: hubs.clone() });
        view
    }
}

impl Engine {
    pub(crate) fn of(plan: &Plan) -> Engine {
        if plan.hubs.is_some() { Engine::Static } else { Engine::Dynamic }
    }
}
