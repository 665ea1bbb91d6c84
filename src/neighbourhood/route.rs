//! Queries that are answered once: from the types where those serve, and otherwise by building views.

use std::sync::Arc;

use hashbrown::HashMap;

use super::queries::parse;
use super::types::Types;
use super::{Database, TypeOptions};
use crate::Result;
use crate::catalog::{Catalog, Handle, Query, QueryEntry};
use crate::error::counted;
use crate::maintain::{Precomputed, TermBuild};
use crate::neighbourhood::{self, Need, Obstacle, Prepared, Program, Question, TypeContext};
use crate::plan::{Plan, Reads, Term, View, Views};
use crate::read::{AnswerSource, Enumerator, Steps};
use crate::state::{Count, Reader};
use crate::store::{Store, ViewId};
use crate::syntax::Definition;

/// With more types than this, they serve only if views would start several times as many joins as they take probes.
const FEW_TYPES: usize = 1 << 10;
const JOINS_PER_PROBE: usize = 4;

/// The steps that surveys may take, and how many more for each element and fact. Beyond that views are built sooner.
const LEAST_BUDGET: u64 = 1 << 20;
const BUDGET_PER_ROW: u64 = 8;

/// Why a query is not answered from the types.
enum Detour {
    Built,
    Unfit,
    TooManyTypes,
    OverBudget(u64),
}

impl Database {
    /// Counts the answers of a definition once, as [`ask`](Self::ask) would. It builds no view that only listing
    /// needs, and types can often count a query at a smaller radius than they need to list it.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// for vertex in 0..1000 {
    ///     db.add_edge(vertex, (vertex + 1) % 1000)?;
    /// }
    /// db.set_types(Some(nearfar::TypeOptions::new(1)))?;
    /// assert_eq!(db.ask_count("path(x, y, z) := edge(x, y) and edge(y, z) and x != z")?, 2000);
    /// # Ok(()) }
    /// ```
    pub fn ask_count(&mut self, definition: &str) -> Result<Count> {
        match self.ask_types(&parse(definition)?, definition, Question::Count)? {
            Some((_, prepared)) => {
                let mut steps = Steps::default();
                let count = prepared.count(&mut steps);
                self.work.count.add(steps);
                Ok(Count::new(count))
            }
            None => self.ask_views(definition, Reads::Count, |reader, query| reader.count(query)),
        }
    }

    /// Describes, for people, the radius that a definition needs and the route that asking it takes now. It stores no
    /// view. The wording may change.
    pub fn explain_ask(&mut self, definition: &str) -> Result<String> {
        let words = self.with_plan(&parse(definition)?, definition, |db, plan| db.route_words(&plan))?;
        Ok(format!("{}\n\n{words}", definition.trim()))
    }

    /// Lets `read` look at a reader that answers the definition from the types, or gives it back.
    pub(crate) fn ask_by_types<T, F>(&mut self, text: &str, read: F) -> Result<Result<T, F>>
    where
        F: FnOnce(&Reader, Query) -> T,
    {
        let definition = parse(text)?;
        let Some((plan, prepared)) = self.ask_types(&definition, text, Question::All)? else { return Ok(Err(read)) };
        let (mut reader, source) = (self.freeze(), Arc::new(prepared) as Arc<dyn AnswerSource>);
        let enumerator = Enumerator::of_source(&source, plan.head.len(), &mut Steps::default());
        let slot = Arc::make_mut(&mut reader.catalog).queries.vacant_entry();
        let (handle, name, text) = (Query(Handle::new(slot.key())), definition.name.text, text.to_owned());
        slot.insert(Arc::new(QueryEntry {
            handle,
            name,
            text,
            plan,
            enumerator,
            orders: Vec::new(),
            source: Some(source),
        }));
        let outcome = read(&reader, handle);
        self.reader.work = reader.work;
        Ok(Ok(outcome))
    }

    fn ask_types(
        &mut self,
        definition: &Definition,
        text: &str,
        question: Question,
    ) -> Result<Option<(Plan, Prepared)>> {
        if self.types.is_none() {
            return Ok(None);
        }
        self.with_plan(definition, text, |db, plan| {
            let mut steps = Steps::default();
            let prepared = db.prepare(&plan, question, &mut steps).ok();
            db.reader.work.build += steps.0;
            prepared.map(|prepared| (plan, prepared))
        })
    }

    /// Lends out a plan whose views are defined meanwhile, and not built.
    fn with_plan<T>(
        &mut self,
        definition: &Definition,
        text: &str,
        borrow: impl FnOnce(&mut Self, Plan) -> T,
    ) -> Result<T> {
        let outcome = Plan::compile(definition, &*self.reader.catalog, &mut self.views).map(|plan| borrow(self, plan));
        self.collect_garbage();
        outcome.map_err(|error| error.in_text(text))
    }

    fn prepare(&self, plan: &Plan, question: Question, steps: &mut Steps) -> Result<Prepared, Detour> {
        if plan.roots().all(|view| self.maintainer.is_installed(view)) {
            return Err(Detour::Built);
        }
        let types = self.types.as_ref().ok_or(Detour::Unfit)?;
        let (index, signature) = (&types.index, &types.options.signature(&self.catalog, &self.store));
        let setting = TypeContext { store: &self.store, views: &self.views, signature, radius: index.radius };
        let program = Program::new(plan, question, setting).ok().filter(|program| program.radius <= index.radius);
        let program = program.ok_or(Detour::Unfit)?;
        if index.types() > FEW_TYPES && index.types() * program.surveys() * JOINS_PER_PROBE > self.joins(plan, question)
        {
            return Err(Detour::TooManyTypes);
        }
        let rows = index.elements() + signature.all().map(|shelf| self.store.tables[shelf.view].rows()).sum::<usize>();
        let budget = LEAST_BUDGET + BUDGET_PER_ROW * rows as u64;
        Prepared::new(program, index, signature, budget, steps).ok_or(Detour::OverBudget(budget))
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
    pub(crate) fn route_words(&self, plan: &Plan) -> String {
        let options = self.types.as_ref().map_or(TypeOptions::new(0), |types| (*types.options).clone());
        let signature = &options.signature(&self.catalog, &self.store);
        // With no radius to spare, the planner finds the least that serves.
        let setting = TypeContext { store: &self.store, views: &self.views, signature, radius: 0 };
        let mut lines = vec![match self.census() {
            Some(census) => {
                format!("Asked once, with {} of radius {}:", counted(census.len(), "type"), options.radius())
            }
            None => "Asked once, with no types kept:".into(),
        }];
        let mut is_served = false;
        for (question, label) in [(Question::Count, "a count"), (Question::All, "a list or a test")] {
            let need = self.need_words(Program::new(plan, question, setting).map(|program| program.radius));
            let mut steps = Steps::default();
            let route = match self.prepare(plan, question, &mut steps) {
                Ok(Prepared { singles, .. }) => {
                    is_served = true;
                    let near =
                        format!(", with {} near constants or blockers taken singly", counted(singles, "element"));
                    format!("is answered from the types in {} steps{}", steps.0, if singles > 0 { &near } else { "" })
                }
                Err(Detour::Built) => "reads tables that are there already".into(),
                Err(Detour::Unfit) => "builds views".into(),
                Err(Detour::TooManyTypes) => "builds views, which is less work than visiting so many types".into(),
                Err(Detour::OverBudget(budget)) => format!("builds views, after the types have taken {budget} steps"),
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

    fn need_words(&self, need: Need) -> String {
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

/// What the types can tell the dynamic engine as it builds views.
pub(crate) fn precompute<'a>(
    types: Option<&'a Types>,
    catalog: &Catalog,
    store: &Store,
    views: &'a Views,
) -> impl Fn(TermBuild<'_>, &mut Steps) -> Option<Precomputed> + use<'a> {
    let known = types.map(|types| (&types.index, types.options.signature(catalog, store)));
    move |filling, steps| {
        let (index, signature) = known.as_ref()?;
        neighbourhood::precompute(
            filling,
            TypeContext { store: filling.store, views, signature, radius: index.radius },
            index,
            steps,
        )
    }
}
