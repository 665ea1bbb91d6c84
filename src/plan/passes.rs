//! A plan, and the order in which the passes make it.

use std::collections::BTreeSet;

use super::compiler::Compiler;
use super::count::Polynomial;
use super::enumerate::Level;
use super::feed::{FeedKind, FeedPlan};
use super::ir::{Formula, Views};
use super::lower::{Context, Schema, resolve_names};
use crate::Result;
use crate::store::ViewId;
use crate::syntax::Definition;

/// The reads that a plan must serve.
#[derive(Clone, Copy, PartialEq)]
pub enum Reads {
    All,
    /// Only the count. The plan has no levels, and its formula is `false`.
    Count,
}

/// How one query is answered.
#[derive(Clone, Debug)]
pub struct Plan {
    pub head: Vec<String>,
    /// True of a tuple over the domain just when it is an answer.
    pub formula: Formula,
    pub count: Polynomial,
    pub levels: Vec<Level>,
    /// The relations and queries that the definition names, in lower case.
    pub uses: BTreeSet<String>,
    /// The order of the hubs, in a plan of the static engine.
    pub hubs: Option<ViewId>,
    /// What such a plan needs that is outside the static engine's guarantee, in words for `explain`.
    pub concession: Option<String>,
}

impl Plan {
    /// The dynamic engine's plan. Adds the views it needs to `views`, and some unused ones for the caller to collect.
    pub fn compile(definition: &Definition, schema: &dyn Schema, views: &mut Views) -> Result<Plan> {
        Plan::compile_for(Reads::All, definition, schema, views, None)
    }

    /// With an order of the hubs, the plan is the static engine's, unless that one is past the limits.
    pub fn compile_for(
        reads: Reads,
        definition: &Definition,
        schema: &dyn Schema,
        views: &mut Views,
        hubs: Option<ViewId>,
    ) -> Result<Plan> {
        let head: Vec<String> = definition.head.iter().map(|name| name.text.clone()).collect();
        let mut compiler = Compiler::new(views, head.clone(), hubs);
        let plan = resolve_names(&mut compiler, schema, definition).and_then(|(quantified, uses)| {
            let mut formula = compiler.lower(&quantified, &Context::default())?;
            let mut levels = Vec::new();
            if reads == Reads::All {
                (levels, formula) = compiler.with_fallback(|compiler| compiler.levels(&formula, head.len()))?;
            }
            let count = compiler.with_fallback(|compiler| compiler.polynomial(&formula, head.len()))?;
            let formula = if reads == Reads::All { formula } else { Formula::constant(false) };
            Ok(Plan { head, formula, count, levels, uses, hubs, concession: compiler.concession })
        });
        match plan {
            Err(_) if hubs.is_some() => {
                let concession = Some("more views, or more cases, than the limits on a plan allow".into());
                Ok(Plan { hubs, concession, ..Plan::compile_for(reads, definition, schema, views, None)? })
            }
            plan => plan.map_err(|error| error.at(definition.body.span.clone())),
        }
    }

    /// Compiles the change feed, which only a subscriber needs. Adds views as [`compile`](Self::compile) does.
    pub fn feed(&self, views: &mut Views) -> Result<FeedPlan> {
        let (head, formula, hubs) = (&self.head, &self.formula, self.hubs);
        let (products, kind) = match Compiler::new(views, head.clone(), hubs).feed_by_cases(formula, head.len()) {
            Ok(products) => (products, FeedKind::Tight),
            Err(_) => (Compiler::new(views, head.clone(), hubs).feed_by_atoms(formula, head.len())?, FeedKind::Loose),
        };
        Ok(FeedPlan { products, kind: if hubs.is_some() { FeedKind::Probed } else { kind } })
    }

    /// The views that are read directly.
    pub fn roots(&self) -> impl Iterator<Item = ViewId> {
        let tested = self.formula.views().chain(self.hubs);
        tested.chain(self.count.views()).chain(self.levels.iter().flat_map(Level::views))
    }
}
