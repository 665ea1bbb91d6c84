//! The relations and queries, by handle and by name.

use std::sync::Arc;

use hashbrown::HashMap;
use slab::Slab;

use super::facts::FactTables;
use super::handles::{Query, Relation, Source};
use crate::error::unknown;
use crate::plan::{Meaning, Named, Plan, Schema};
use crate::read::{AnswerSource, Enumerator, IndexOrder, Indexer};
use crate::store::{Store, ViewId};
use crate::{Error, ErrorKind, Result};

#[derive(Clone)]
pub struct RelationEntry {
    pub handle: Relation,
    pub name: String,
    /// Empty if they have no names.
    pub columns: Vec<String>,
    pub facts: FactTables,
    pub enumerator: Arc<Enumerator>,
}

pub struct QueryEntry {
    pub handle: Query,
    pub name: String,
    pub text: String,
    pub plan: Plan,
    pub enumerator: Enumerator,
    /// The indexes that the enumerator needs.
    pub orders: Vec<IndexOrder>,
    /// What answers it, if the views of its plan are not stored.
    pub source: Option<Arc<dyn AnswerSource>>,
}

impl QueryEntry {
    /// The views of the plan are in the store.
    pub fn new(handle: Query, name: &str, text: &str, plan: Plan, store: &mut Store) -> Self {
        let mut indexer = Indexer::new(store);
        let enumerator = Enumerator::new(&plan.levels, &plan.formula, &mut indexer);
        QueryEntry {
            handle,
            name: name.into(),
            text: text.into(),
            plan,
            enumerator,
            orders: indexer.orders,
            source: None,
        }
    }
}

/// Frozen readers share it, so it is copied when it changes.
#[derive(Clone, Default)]
pub struct Catalog {
    pub relations: Vec<Arc<RelationEntry>>,
    pub queries: Slab<Arc<QueryEntry>>,
    /// In lower case.
    pub names: HashMap<String, Source>,
}

impl Catalog {
    #[inline]
    pub fn relation(&self, relation: Relation) -> Option<&RelationEntry> {
        self.relations.get(relation.0.place).map(Arc::as_ref).filter(|entry| entry.handle == relation)
    }

    #[inline]
    pub fn query(&self, query: Query) -> Option<&QueryEntry> {
        self.queries.get(query.0.place).map(Arc::as_ref).filter(|entry| entry.handle == query)
    }

    pub fn find_query(&self, query: Query) -> Result<&QueryEntry> {
        self.query(query).ok_or_else(|| Error::new(ErrorKind::Unknown, "this handle names no query of this database"))
    }

    pub fn source(&self, name: &str) -> Option<Source> {
        self.names.get(name).or_else(|| self.names.get(&name.to_lowercase())).copied()
    }

    /// The tables of the facts of all relations.
    pub fn fact_views(&self) -> Vec<ViewId> {
        self.relations.iter().flat_map(|entry| entry.facts.tables()).map(|shelf| shelf.view).collect()
    }

    pub fn relation_names(&self) -> impl Iterator<Item = &str> {
        self.relations.iter().map(|entry| &entry.name[..])
    }

    pub fn query_names(&self) -> impl Iterator<Item = &str> {
        self.queries.iter().map(|(_, entry)| &entry.name[..])
    }

    pub fn find_source(&self, name: &str) -> Result<Source> {
        self.source(name)
            .ok_or_else(|| unknown("relation or query", name, self.relation_names().chain(self.query_names())))
    }

    pub fn named(&self, source: Source) -> Option<Named<'_>> {
        match source {
            Source::Relation(relation) => self.relation(relation).map(|RelationEntry { columns, facts, .. }| Named {
                arity: facts.arity,
                columns,
                meaning: Meaning::Relation { whole: facts.whole.view, partial: facts.partial.view },
            }),
            Source::Query(query) => self.query(query).map(|QueryEntry { plan, .. }| Named {
                arity: plan.head.len(),
                columns: &plan.head,
                meaning: Meaning::Query(&plan.formula),
            }),
        }
    }
}

impl Schema for Catalog {
    fn find(&self, name: &str) -> Result<Named<'_>> {
        let named = self.source(name).and_then(|source| self.named(source));
        named.ok_or_else(|| unknown("relation", name, self.relation_names().chain(self.query_names())))
    }
}
