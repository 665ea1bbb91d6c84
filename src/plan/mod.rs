//! From a formula to views, a polynomial that counts and levels that enumerate. Nothing here knows any data.
//!
//! `resolve` turns names into views and `lower` takes the quantifiers from the inside out. For each, `cases` splits
//! the body and `eliminate` or `counting` replaces it by views, until a Boolean formula is left. `levels`, `polynomial`
//! and `feed` start from that. Where the data has hubs, `hubs` takes the place of the rules that would store too much.

mod compiler;
mod count;
mod enumerate;
mod explain;
mod feed;
mod hubs;
mod ir;
mod joined_columns;
mod lower;
#[cfg(feature = "cluster")]
mod shards;

use std::collections::BTreeSet;

pub use count::Pairs;
pub use count::{Number, Polynomial};
pub use enumerate::{Choice, Level, LevelSource};
pub use explain::explain;
pub use feed::{Factor, FeedKind, FeedPlan, Product, changing_atoms};
pub use ir::Having;
pub use ir::{AntiJoin, Term, View, Views};
pub use ir::{Atom, Formula, FormulaKind, Lookup, Var, Vars, first_vars};
pub use ir::{Auxiliary, Clusters, Factored, FactoredPair, Trie, TrieBlocker};
pub use lower::{Meaning, Named, Schema, column_place};
#[cfg(feature = "cluster")]
pub use shards::{Demands, GlobalList, Marks, Sentence, Sharder, SummedCount};

use crate::Result;
use crate::store::ViewId;
use crate::syntax::Definition;
use compiler::Compiler;
use ir::Context;
use lower::Resolver;

/// What a plan is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Reads {
    All,
    /// It has no levels, and its formula means nothing.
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
    /// What such a plan needs that is outside that engine's guarantee.
    pub concession: Option<String>,
}

impl Plan {
    /// Adds the views it needs to `views`, and others that it does not: the caller collects the garbage.
    pub fn compile(definition: &Definition, schema: &dyn Schema, views: &mut Views) -> Result<Plan> {
        Plan::compile_for(Reads::All, definition, schema, views, None)
    }

    /// With an order of the hubs, the plan is the static engine's.
    pub fn compile_for(
        reads: Reads,
        definition: &Definition,
        schema: &dyn Schema,
        views: &mut Views,
        hubs: Option<ViewId>,
    ) -> Result<Plan> {
        match Plan::attempt(reads, definition, schema, views, hubs) {
            Err(_) if hubs.is_some() => {
                let concession = Some("more views, or more cases, than the limits on a plan allow".into());
                Ok(Plan { hubs, concession, ..Plan::attempt(reads, definition, schema, views, None)? })
            }
            outcome => outcome,
        }
    }

    fn attempt(
        reads: Reads,
        definition: &Definition,
        schema: &dyn Schema,
        views: &mut Views,
        hubs: Option<ViewId>,
    ) -> Result<Plan> {
        let head: Vec<String> = definition.head.iter().map(|name| name.text.clone()).collect();
        let mut compiler = Compiler::new(views, head.clone(), hubs);
        let mut resolver = Resolver::new(&mut compiler, schema, &definition.head);
        let (logic, uses) = (resolver.resolve(&definition.body)?, resolver.uses);
        let finish = || {
            let mut formula = compiler.lower(&logic, &Context::default())?;
            let levels = if reads == Reads::All { compiler.levels(&mut formula, head.len())? } else { Vec::new() };
            let count = compiler.polynomial(&formula, &first_vars(head.len()).into_iter().collect())?;
            let formula = if reads == Reads::All { formula } else { Formula::constant(false) };
            Ok(Plan { head, formula, count, levels, uses, hubs, concession: compiler.concession })
        };
        finish().map_err(|error: crate::Error| error.at(definition.body.span.clone()))
    }

    /// The plan of the change feed, which adds views in the same way.
    pub fn feed(&self, views: &mut Views) -> Result<FeedPlan> {
        let tight = Compiler::new(views, self.head.clone(), self.hubs).tight_feed(&self.formula, self.head.len());
        tight.or_else(|_| Compiler::new(views, self.head.clone(), self.hubs).loose_feed(&self.formula, self.head.len()))
    }

    /// The views that are read directly.
    pub fn roots(&self) -> impl Iterator<Item = ViewId> {
        let tested = self.formula.views().chain(self.hubs);
        tested.chain(self.count.views()).chain(self.levels.iter().flat_map(Level::views))
    }
}
