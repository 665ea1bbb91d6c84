//! Declarations of relations.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::commit::Transaction;
use crate::catalog::{Catalog, FactTables, Relation, RelationEntry};
use crate::durability::LogEntry;
use crate::error::counted;
use crate::limits::RELATION_ARITY;
use crate::store::IndexId;
use crate::{Database, Error, ErrorKind, Result, syntax};

impl Transaction<'_> {
    /// As [`Database::declare`](crate::Database::declare).
    pub fn declare(&mut self, name: &str, columns: impl IntoIterator<Item: AsRef<str>>) -> Result<Relation> {
        let columns: Vec<String> =
            columns.into_iter().take(RELATION_ARITY + 1).map(|it| it.as_ref().to_owned()).collect();
        let mut seen = BTreeSet::new();
        if let Some(twice) = columns.iter().find(|column| !seen.insert(column.to_lowercase())) {
            return Err(Error::new(ErrorKind::Conflict, format!("`{name}` has two columns named `{twice}`")));
        }
        let relation = self.declare_arity(name, columns.len())?;
        let known = self.db.columns(relation);
        if known.is_empty() && !columns.is_empty() {
            self.entry_mut(relation).columns = columns;
            self.record_declaration(relation);
        } else if known.iter().zip(&columns).any(|(known, given)| known.to_lowercase() != given.to_lowercase()) {
            let message = format!("`{name}` is already declared with the columns {}", known.join(", "));
            return Err(Error::new(ErrorKind::Conflict, message));
        }
        Ok(relation)
    }

    /// As [`Database::declare_arity`](crate::Database::declare_arity).
    pub fn declare_arity(&mut self, name: &str, arity: usize) -> Result<Relation> {
        self.check()?;
        match self.db.catalog.relation_named(name)? {
            Some(known) if self.db.arity(known) == arity => return Ok(known),
            Some(known) => {
                let message = format!("`{name}` is already declared with {}", counted(self.db.arity(known), "column"));
                return Err(Error::new(ErrorKind::Conflict, message));
            }
            None => check_declaration(name, arity)?,
        }
        let facts = self.new_facts(arity, false);
        let handle = self.catalog_mut().add_relation(name, facts);
        self.record_declaration(handle);
        Ok(handle)
    }

    /// As [`Database::declare_symmetric`](crate::Database::declare_symmetric).
    pub fn declare_symmetric(&mut self, name: &str) -> Result<Relation> {
        // Under a subscription a rebuild can come before a rollback, and would drop the tables that this goes back to.
        let may_replace = self.db.subscriptions.is_empty() || self.db.catalog.source(name).is_none();
        let relation = self.declare_arity(name, 2)?;
        let reader = &self.db.reader;
        let facts = reader.catalog.relation_entry(relation).facts;
        if facts.symmetric {
            return Ok(relation);
        }
        if reader.catalog.relation_entry(relation).key.is_some() {
            return Err(symmetric_with_key(name));
        }
        let mut known = Vec::new();
        for table in facts.tables() {
            reader.store.tables[table.view].for_each(IndexId::PRIMARY, &[], |fact| known.push([fact[0], fact[1]]));
        }
        // Tables that mirror themselves are the cheaper, but can replace only those that nothing has read or filled.
        if may_replace && known.is_empty() && reader.catalog.user_of(name).is_none() {
            let facts = self.new_facts(2, true);
            let entry = self.entry_mut(relation);
            (entry.facts, entry.enumerator) = (facts, facts.enumerator());
        }
        self.entry_mut(relation).facts.symmetric = true;
        self.record_declaration(relation);
        known.iter().try_for_each(|fact| self.set(relation, fact, true).map(drop))?;
        Ok(relation)
    }

    fn record_declaration(&mut self, relation: Relation) {
        if let Some(storage) = &mut self.db.storage {
            storage.record(&LogEntry::Declare(self.db.reader.catalog.relation_entry(relation).declaration()));
        }
    }

    fn new_facts(&mut self, arity: usize, symmetric: bool) -> FactTables {
        let Database { views, maintainer, reader, .. } = &mut *self.db;
        FactTables::new(arity, symmetric, views, maintainer, &mut reader.store)
    }

    pub(super) fn catalog_mut(&mut self) -> &mut Catalog {
        self.old_catalog.get_or_insert_with(|| self.db.reader.catalog.clone());
        Arc::make_mut(&mut self.db.reader.catalog)
    }

    pub(super) fn entry_mut(&mut self, relation: Relation) -> &mut RelationEntry {
        Arc::make_mut(&mut self.catalog_mut().relations[relation.0.place])
    }
}

pub(super) fn symmetric_with_key(name: &str) -> Error {
    Error::new(ErrorKind::Conflict, format!("`{name}` cannot both be symmetric and have a key"))
}

fn check_declaration(name: &str, arity: usize) -> Result<()> {
    if arity > RELATION_ARITY {
        return Err(Error::new(ErrorKind::Limit, format!("`{name}` has more than {RELATION_ARITY} columns")));
    }
    if !syntax::is_name(name) || syntax::is_reserved(name) {
        return Err(Error::new(ErrorKind::Syntax, format!("`{name}` cannot be the name of a relation"))
            .with_hint("a name has letters, digits and `_`, and is neither a number nor a keyword"));
    }
    Ok(())
}
