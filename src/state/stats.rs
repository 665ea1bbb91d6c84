//! Sizes and work counters.

use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;

use super::count::Count;
use super::options::Engine;
use super::reader::Reader;
use crate::catalog::Query;
use crate::database::{Database, Types};
use crate::plan::View;
use crate::read::Steps;
use crate::store::ViewId;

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

/// The steps spent so far on each kind of operation: lookups, list entries visited and rows written.
///
/// They do not depend on the machine, so a test can assert on how they grow. What one step is may change in a later
/// release. A frozen reader counts on by itself, and threads that share one may overwrite each other's steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Work {
    /// Building the views of new queries, building types, and preparing an `ask` from them.
    pub build: u64,
    /// Applying updates, retyping included.
    pub update: u64,
    /// Counting.
    pub count: u64,
    /// Testing tuples.
    pub test: u64,
    /// Enumerating answers.
    pub enumerate: u64,
    /// Reading the change feed.
    pub changes: u64,
    /// Not steps, but the number of times that all views were built again. Their steps count as building.
    pub rebuilds: u64,
}

/// Steps taken through a shared reference.
#[derive(Default)]
pub struct Counter(AtomicU64);

impl Counter {
    /// An atomic addition would cost more than most of the reads that it counts.
    #[inline]
    pub fn add(&self, steps: Steps) {
        self.0.store(self.get().wrapping_add(steps.0), Ordering::Relaxed);
    }

    #[inline]
    fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

impl Clone for Counter {
    fn clone(&self) -> Self {
        Counter(AtomicU64::new(self.get()))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Counters {
    pub build: u64,
    pub update: u64,
    pub rebuilds: u64,
    pub count: Counter,
    pub test: Counter,
    pub enumerate: Counter,
    pub changes: Counter,
}

impl Reader {
    /// The work counters.
    pub fn work(&self) -> Work {
        let Counters { build, update, rebuilds, count, test, enumerate, changes } = &self.work;
        let [count, test, enumerate, changes] = [count, test, enumerate, changes].map(Counter::get);
        Work { build: *build, update: *update, count, test, enumerate, changes, rebuilds: *rebuilds }
    }
}

impl Database {
    /// Sizes, degrees and work counters. Finding the degrees takes time in proportion to the number of elements.
    pub fn stats(&self) -> Stats {
        let store = &self.store;
        let relation = |entry: &std::sync::Arc<crate::catalog::RelationEntry>| RelationStats {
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
            views: self.views.derived(),
            relations,
            queries: self.queries().into_iter().map(|query| self.query_stats(query)).collect(),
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

    fn query_stats(&self, query: Query) -> QueryStats {
        let entry = &self.catalog.queries[query.0.place];
        let mut views = self.views.closure(entry.plan.roots());
        views.retain(|&view| !matches!(self.views.get(view), View::Stored(_)));
        QueryStats {
            name: entry.name.clone(),
            engine: Engine::of(&entry.plan),
            count: self.count_with(query.into(), &mut Steps::default()),
            views: views.len(),
            rows: views.iter().map(|&view| self.store.tables[view].rows()).sum(),
            bytes: views.iter().map(|&view| self.store.tables[view].bytes()).sum(),
        }
    }
}
