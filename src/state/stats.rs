//! The sizes of relations, queries and types.

use std::sync::Arc;

use serde::Serialize;

use super::count::Count;
use super::counters::Work;
use super::reader::Reader;
use crate::catalog::{QueryEntry, RelationEntry};
use crate::neighbourhood::Types;
use crate::plan::{View, Views};
use crate::read::Steps;
use crate::store::ViewId;
use crate::strategy::Engine;

/// What a database holds, and what it has done.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// The number of the last commit.
    pub commit: u64,
    /// The size of the domain.
    pub elements: usize,
    /// The facts of all relations. A symmetric one counts both directions.
    pub facts: usize,
    /// The memory held by elements, facts, views and types, which is what the memory limit applies to.
    pub bytes: usize,
    /// The views that are maintained. One that queries share counts once.
    pub views: usize,
    /// In the order of declaration.
    pub relations: Vec<RelationStats>,
    /// In the order of registration.
    pub queries: Vec<QueryStats>,
    /// `None` unless types are kept.
    pub types: Option<TypeStats>,
    /// The steps taken so far.
    pub work: Work,
}

/// The size of one relation.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RelationStats {
    /// As it was first written.
    pub name: String,
    /// The number of columns.
    pub arity: usize,
    /// The number of facts.
    pub facts: usize,
    /// The most facts without a null that share an element, and for a binary relation share it in one column. Zero
    /// with fewer than two columns.
    pub max_degree: usize,
    /// The memory held by its tables and their indexes.
    pub bytes: usize,
}

/// The size of one query. Views that it shares with others count for each.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct QueryStats {
    /// As it was written.
    pub name: String,
    /// The one that answers it now.
    pub engine: Engine,
    /// The number of answers.
    pub count: Count,
    /// The views that it needs.
    pub views: usize,
    /// Their rows.
    pub rows: usize,
    /// Their memory.
    pub bytes: usize,
}

/// The size of the index of neighbourhood types.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TypeStats {
    /// The radius of the balls.
    pub radius: u32,
    /// The types that occur.
    pub types: usize,
    /// Those among them that one element has to itself because its ball is past the limits.
    pub oversized: usize,
    /// The memory held by the index.
    pub bytes: usize,
    /// How often an element has been typed, in the build and since.
    pub typings: u64,
}

impl Reader {
    pub(crate) fn stats_with(&self, views: &Views) -> Stats {
        let store = &self.store;
        let relation = |entry: &Arc<RelationEntry>| RelationStats {
            name: entry.name.clone(),
            arity: entry.facts.arity,
            facts: entry.facts.len(store),
            max_degree: entry.facts.max_degree(store),
            bytes: entry.facts.orders().map(|order| order.table(store).bytes()).sum(),
        };
        let relations: Vec<RelationStats> = self.catalog.relations.iter().map(relation).collect();
        Stats {
            commit: self.commit,
            elements: store.tables[ViewId::DOMAIN].rows(),
            facts: relations.iter().map(|relation| relation.facts).sum(),
            bytes: store.bytes() + self.type_bytes(),
            views: views.derived(),
            relations,
            queries: self.catalog.queries_in_order().into_iter().map(|entry| self.query_stats(entry, views)).collect(),
            types: self.types.as_deref().map(|Types { index, .. }| TypeStats {
                radius: index.radius,
                types: index.types(),
                oversized: index.oversized(),
                bytes: index.bytes(),
                typings: index.typings,
            }),
            work: self.work(),
        }
    }

    fn query_stats(&self, entry: &QueryEntry, all: &Views) -> QueryStats {
        let mut views = all.closure(entry.plan.roots());
        views.retain(|&view| !matches!(all.get(view), View::Stored(_)));
        QueryStats {
            name: entry.name.clone(),
            engine: Engine::of(&entry.plan),
            count: self.count_with(entry.handle.into(), &mut Steps::default()),
            views: views.len(),
            rows: views.iter().map(|&view| self.store.tables[view].rows()).sum(),
            bytes: views.iter().map(|&view| self.store.tables[view].bytes()).sum(),
        }
    }
}
