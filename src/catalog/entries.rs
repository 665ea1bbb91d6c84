//! The relations and queries, by handle and by name.

use std::sync::Arc;

use hashbrown::HashMap;
use slab::Slab;

use super::facts::FactTables;
use super::handles::{Handle, Query, Relation, RelationRef, Source};
use super::key::Key;
use crate::error::{counted, unknown};
use crate::limits::RELATION_ARITY;
use crate::plan::{Meaning, Named, Plan, Schema, column_place};
use crate::read::{AnswerSource, Enumerator, IndexOrder, Indexer};
use crate::store::{Store, ViewId};
use crate::{Error, ErrorKind, Result};

#[derive(Clone)]
pub struct RelationEntry {
    pub handle: Relation,
    pub name: String,
    /// Empty if the columns have no names.
    pub columns: Vec<String>,
    pub facts: FactTables,
    pub key: Option<Key>,
    pub enumerator: Arc<Enumerator>,
}

impl RelationEntry {
    /// Every table of the relation, with the indexes that it must keep.
    pub fn orders(&self) -> impl Iterator<Item = IndexOrder> {
        self.facts.orders().chain(self.key.iter().flat_map(|key| key.indexes))
    }

    /// Where a column stands, by its name in any letter case.
    pub fn column(&self, name: &str) -> Result<usize> {
        column_place(&self.name, &self.columns, name)
    }
}

pub struct QueryEntry {
    pub handle: Query,
    pub name: String,
    pub text: String,
    pub plan: Plan,
    pub enumerator: Enumerator,
    /// The indexes that the enumerator needs.
    pub orders: Vec<IndexOrder>,
    /// What answers the query if its views are not stored, as when it is asked from the neighbourhood types.
    pub source: Option<Arc<dyn AnswerSource>>,
}

impl QueryEntry {
    /// The views of the plan must be installed. The indexes that listing needs are added to the store.
    pub fn new(handle: Query, name: &str, text: &str, plan: Plan, store: &mut Store) -> Self {
        let mut indexer = Indexer::new(store);
        let enumerator = Enumerator::new(&plan.levels, &plan.formula, &mut indexer);
        let (name, text) = (name.into(), text.into());
        QueryEntry { handle, name, text, plan, enumerator, orders: indexer.orders, source: None }
    }
}

/// Frozen readers share the catalog, so it is copied when it changes.
#[derive(Clone, Default)]
pub struct Catalog {
    pub relations: Vec<Arc<RelationEntry>>,
    pub queries: Slab<Arc<QueryEntry>>,
    /// The keys are in lower case. A query that is only being asked has no name here.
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

    /// The entry of a relation whose handle is known to be valid.
    #[inline(always)]
    pub fn relation_entry(&self, relation: Relation) -> &RelationEntry {
        &self.relations[relation.0.place]
    }

    #[inline(always)]
    pub fn find_relation(&self, relation: Relation) -> Result<&RelationEntry> {
        self.relation(relation).ok_or_else(foreign_relation)
    }

    /// The relation of this name, or `None` if the name is not in use. The name of a query is an error.
    #[inline]
    pub fn relation_named(&self, name: &str) -> Result<Option<Relation>> {
        match self.source(name) {
            Some(Source::Relation(relation)) => Ok(Some(relation)),
            Some(Source::Query(_)) => Err(not_a_relation(name)),
            None => Ok(None),
        }
    }

    /// The relation that an update with this many values goes to, or `None` for a name that is not in use.
    #[inline(always)]
    pub fn resolve(&self, target: RelationRef<'_>, arity: usize) -> Result<Option<Relation>> {
        let relation = match target {
            RelationRef::Handle(relation) => Some(relation),
            RelationRef::Name(name) => self.relation_named(name)?,
        };
        match relation.map(|relation| self.find_relation(relation)).transpose()? {
            Some(entry) if entry.facts.arity != arity => Err(wrong_arity(entry, arity)),
            _ => Ok(relation),
        }
    }

    pub fn add_relation(&mut self, name: &str, facts: FactTables) -> Relation {
        let (handle, enumerator) = (Relation(Handle::new(self.relations.len())), facts.enumerator());
        self.relations.push(Arc::new(RelationEntry {
            handle,
            name: name.into(),
            columns: vec![],
            facts,
            key: None,
            enumerator,
        }));
        self.names.insert(name.to_lowercase(), handle.into());
        handle
    }

    /// Adds the query that `entry` makes under a new handle. It gets no name.
    pub fn add_query(&mut self, entry: impl FnOnce(Query) -> QueryEntry) -> Query {
        let slot = self.queries.vacant_entry();
        let handle = Query(Handle::new(slot.key()));
        slot.insert(Arc::new(entry(handle)));
        handle
    }

    /// In the order of registration, and so each after the queries that it uses.
    pub fn queries_in_order(&self) -> Vec<&QueryEntry> {
        let mut entries = Vec::from_iter(self.queries.iter().map(|(_, entry)| &**entry));
        entries.sort_by_key(|entry| entry.handle.0);
        entries
    }

    /// A query whose definition names this relation or query.
    pub fn user_of(&self, name: &str) -> Option<&QueryEntry> {
        let name = name.to_lowercase();
        self.queries.iter().map(|(_, entry)| &**entry).find(|entry| entry.plan.uses.contains(&name))
    }

    /// Every table that holds or indexes facts, with the index that it must keep.
    pub fn fact_orders(&self) -> impl Iterator<Item = IndexOrder> {
        self.relations.iter().flat_map(|entry| entry.orders())
    }

    /// What `explain` calls a table of facts.
    pub fn table_name(&self, view: ViewId) -> Option<String> {
        let entry = self.relations.iter().find(|entry| entry.facts.tables().iter().any(|table| table.view == view))?;
        Some(if view == entry.facts.whole.view { entry.name.clone() } else { format!("{}_with_nulls", entry.name) })
    }

    pub fn source(&self, name: &str) -> Option<Source> {
        self.names.get(name).or_else(|| self.names.get(&name.to_lowercase())).copied()
    }

    /// The tables of the facts of all relations.
    pub fn fact_views(&self) -> Vec<ViewId> {
        self.relations.iter().flat_map(|entry| entry.facts.tables()).map(|table| table.view).collect()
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

#[cold]
fn foreign_relation() -> Error {
    Error::new(ErrorKind::Unknown, "this handle names no relation of this database")
}

#[cold]
fn not_a_relation(name: &str) -> Error {
    Error::new(ErrorKind::Conflict, format!("`{name}` is a query, and not a relation"))
}

#[cold]
fn wrong_arity(RelationEntry { name, facts, .. }: &RelationEntry, given: usize) -> Error {
    let given =
        if given > RELATION_ARITY { format!("more than {RELATION_ARITY} values") } else { counted(given, "value") };
    Error::new(ErrorKind::Arity, format!("`{name}` has {}, but is given {given}", counted(facts.arity, "column")))
}
