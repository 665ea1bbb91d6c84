//! Whether a query that is asked once is answered from the types or by building its views, and how `explain` says so.

use hashbrown::HashMap;

use super::ask::{Need, Obstacle, Prepared, Program, Question, TypeContext};
use super::live::Types;
use super::options::TypeOptions;
use crate::catalog::Catalog;
use crate::error::counted;
use crate::maintain::Maintainer;
use crate::plan::{Plan, Term, View, Views};
use crate::read::Steps;
use crate::store::{Store, ViewId};

/// With more types than this, they are used only if a build would start several joins for each that they start.
const FEW_TYPES: usize = 1 << 10;
const JOINS_SAVED: usize = 4;

/// The steps that answering from types may take, and how many more for each element and fact. Beyond that, building
/// views is quicker.
const LEAST_BUDGET: u64 = 1 << 20;
const BUDGET_PER_ROW: u64 = 8;

/// Why a query is not answered from the types.
pub enum Declined {
    /// Its views are there already.
    Built,
    /// No types are kept, or they do not show what it asks.
    Unfit,
    TooManyTypes,
    OverBudget(u64),
}

/// All that the choice depends on.
pub struct RouteChooser<'a> {
    pub types: Option<&'a Types>,
    pub catalog: &'a Catalog,
    pub store: &'a Store,
    pub views: &'a Views,
    pub maintainer: &'a Maintainer,
}

impl RouteChooser<'_> {
    /// What answers a plan from the types, or why its views are to be built instead.
    pub fn prepare(&self, plan: &Plan, question: Question, steps: &mut Steps) -> Result<Prepared, Declined> {
        if plan.roots().all(|view| self.maintainer.is_installed(view)) {
            return Err(Declined::Built);
        }
        let types = self.types.ok_or(Declined::Unfit)?;
        let (index, signature) = (&types.index, &types.options.signature(self.catalog, self.store));
        let context = TypeContext { store: self.store, views: self.views, signature, radius: index.radius };
        let program = Program::new(plan, question, context).ok().filter(|program| program.radius <= index.radius);
        let program = program.ok_or(Declined::Unfit)?;
        if index.types() > FEW_TYPES && index.types() * program.surveys() * JOINS_SAVED > self.joins(plan, question) {
            return Err(Declined::TooManyTypes);
        }
        let rows = index.elements() + signature.all().map(|table| self.store.tables[table.view].rows()).sum::<usize>();
        let budget = LEAST_BUDGET + BUDGET_PER_ROW * rows as u64;
        Prepared::new(program, index, signature, budget, steps).ok_or(Declined::OverBudget(budget))
    }

    /// About how many joins building the views of a plan would start: each term starts from its smallest atom.
    fn joins(&self, plan: &Plan, question: Question) -> usize {
        let (mut rows, mut joins) = (HashMap::<ViewId, usize>::new(), 0usize);
        let roots: Vec<ViewId> =
            if question == Question::Count { plan.count.views().collect() } else { plan.roots().collect() };
        for view in self.views.closure(roots) {
            let smallest =
                |term: &Term| term.conjuncts().iter().filter_map(|it| Some(rows[&it.as_lookup()?.view])).min();
            let own = match self.views.get(view) {
                _ if self.maintainer.is_installed(view) => self.store.tables[view].rows(),
                View::Sum { terms, .. } => terms.iter().filter_map(smallest).fold(0, usize::saturating_add),
                _ => 0,
            };
            joins = joins.saturating_add(if self.maintainer.is_installed(view) { 0 } else { own });
            rows.insert(view, own);
        }
        joins
    }

    /// What a plan needs of the types, and what asking it once would do.
    pub fn explain(&self, plan: &Plan) -> String {
        let options = self.types.map_or(TypeOptions::new(0), |types| (*types.options).clone());
        let signature = &options.signature(self.catalog, self.store);
        // With no radius to spare, the planner finds the least that serves.
        let context = TypeContext { store: self.store, views: self.views, signature, radius: 0 };
        let mut lines = vec![match self.types {
            Some(types) => {
                format!("Asked once, with {} of radius {}:", counted(types.index.types(), "type"), options.radius())
            }
            None => "Asked once, with no types kept:".into(),
        }];
        let mut is_served = false;
        for (question, label) in [(Question::Count, "a count"), (Question::All, "a list or a test")] {
            let need = self.explain_need(Program::new(plan, question, context).map(|program| program.radius));
            let mut steps = Steps::default();
            let route = match self.prepare(plan, question, &mut steps) {
                Ok(Prepared { singles, .. }) => {
                    is_served = true;
                    let near =
                        format!(", with {} near constants or blockers taken singly", counted(singles, "element"));
                    format!("is answered from the types in {} steps{}", steps.0, if singles > 0 { &near } else { "" })
                }
                Err(Declined::Built) => "reads tables that are there already".into(),
                Err(Declined::Unfit) => "builds views".into(),
                Err(Declined::TooManyTypes) => "builds views, which is less work than visiting so many types".into(),
                Err(Declined::OverBudget(budget)) => format!("builds views, after the types have taken {budget} steps"),
            };
            lines.push(format!("  {label} {need}, and {route}"));
        }
        lines.push(
            "Building views takes time in proportion to the number of elements, times a power of the degree.".into(),
        );
        if is_served {
            lines.push(
                "From the types, those steps follow the number of types and the size of a ball. After them a count is \
                 known, and\na test or the next answer joins round its tuple, at a cost that follows the degrees there."
                    .into(),
            );
        }
        lines.join("\n")
    }

    fn explain_need(&self, need: Need) -> String {
        match need {
            Ok(radius) => format!("needs types of radius {radius}"),
            Err(Obstacle::Comparison) => "compares values, which no type shows".into(),
            Err(Obstacle::Static) => "uses a query that the static engine answers, which no type shows".into(),
            Err(Obstacle::Complexity) => "has a plan that is too complex for types".into(),
            Err(Obstacle::Undescribed(place)) => {
                format!("needs types that describe `{}`", self.catalog.relations[place].name)
            }
        }
    }
}
