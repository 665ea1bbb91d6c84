//! Inserts and deletes: from the names and values of an update to its elements, and then to its table.

use super::commit::Transaction;
use crate::catalog::{FactWriter, RelationRef};
use crate::durability::LogEntry;
use crate::limits::RELATION_ARITY;
use crate::store::{Element, NULL, Tuple};
use crate::{Database, Relation, Result, ToRelation, ToValue, Value};

impl Transaction<'_> {
    /// Inserts a fact, and says whether it is new. The first fact under a name declares the relation.
    #[inline]
    pub fn insert(&mut self, relation: impl ToRelation, values: impl IntoIterator<Item: ToValue>) -> Result<bool> {
        let mut fact = Tuple::new();
        let relation = self.prepare_insert(relation.target(), values, &mut fact)?;
        self.set(relation, &fact, true)
    }

    /// Deletes a fact, and says whether it was there.
    #[inline]
    pub fn delete(&mut self, relation: impl ToRelation, values: impl IntoIterator<Item: ToValue>) -> Result<bool> {
        let mut fact = Tuple::new();
        let relation = self.prepare_delete(relation.target(), values, &mut fact)?;
        relation.map_or(Ok(false), |relation| self.set(relation, &fact, false))
    }

    /// Gives slots to the values of a fact, and declares its relation if need be.
    #[inline(always)]
    pub(crate) fn prepare_insert(
        &mut self,
        target: RelationRef<'_>,
        values: impl IntoIterator<Item: ToValue>,
        fact: &mut Tuple,
    ) -> Result<Relation> {
        let mut added = 0;
        for value in values.into_iter().take(RELATION_ARITY + 1) {
            let value = value.to_value();
            fact.push(match self.db.reader.store.elements.find(value) {
                Some(element) => element,
                None => {
                    added += 1;
                    self.add_element(value)?
                }
            });
        }
        self.relation_for_insert(target, fact.len()).inspect_err(|_| {
            let Database { reader, orphans, .. } = &mut *self.db;
            (0..added).filter_map(|_| orphans.pop()).for_each(|element| reader.store.elements.release(element));
        })
    }

    /// The slot of a value. A new value keeps its slot only if it is in some fact when the transaction ends.
    #[inline]
    pub(crate) fn element(&mut self, value: Value<'_>) -> Result<Element> {
        if let Some(element) = self.db.reader.store.elements.find(value) {
            return Ok(element);
        }
        let element = self.add_element(value)?;
        if let Some(storage) = &mut self.db.storage {
            storage.record(&LogEntry::Element(value.into()));
        }
        Ok(element)
    }

    /// Finds the slots and the relation of a fact, unless it plainly is not there.
    #[inline(always)]
    pub(crate) fn prepare_delete(
        &self,
        target: RelationRef<'_>,
        values: impl IntoIterator<Item: ToValue>,
        fact: &mut Tuple,
    ) -> Result<Option<Relation>> {
        let mut is_known = true;
        for value in values.into_iter().take(RELATION_ARITY + 1) {
            let element = self.db.reader.store.elements.find(value.to_value());
            is_known &= element.is_some();
            fact.push(element.unwrap_or(NULL));
        }
        Ok(self.db.catalog.resolve(target, fact.len())?.filter(|_| is_known))
    }

    #[inline(always)]
    fn relation_for_insert(&mut self, target: RelationRef<'_>, arity: usize) -> Result<Relation> {
        match (self.db.catalog.resolve(target, arity)?, target) {
            (Some(relation), _) | (None, RelationRef::Handle(relation)) => Ok(relation),
            (None, RelationRef::Name(name)) => self.declare_arity(name, arity),
        }
    }

    /// Makes a fact present or absent, and says whether that changed anything.
    #[inline(never)]
    pub(crate) fn set(&mut self, relation: Relation, fact: &[Element], present: bool) -> Result<bool> {
        self.prefetch(relation, fact);
        self.set_prefetched(relation, fact, present)
    }

    /// Starts to load the memory that an update of this fact will touch.
    #[inline(always)]
    pub(crate) fn prefetch(&self, relation: Relation, fact: &[Element]) {
        let db = &*self.db;
        db.maintainer.prefetch(&db.store, db.catalog.relation_entry(relation).facts.whole.view, fact);
    }

    #[inline(never)]
    pub(crate) fn set_prefetched(&mut self, relation: Relation, fact: &[Element], present: bool) -> Result<bool> {
        self.check()?;
        if present && self.db.catalog.relation_entry(relation).key.is_some() {
            self.vacate_key(relation, fact)?;
        }
        let Database { reader, maintainer, orphans, degree_limit, type_writer, storage, .. } = &mut *self.db;
        let facts = &reader.catalog.relation_entry(relation).facts;
        match (FactWriter { maintainer, store: &mut reader.store, orphans }).set(facts, fact, present) {
            Ok(true) => {}
            outcome => return outcome.map_err(|error| self.fail(error)),
        }
        if let Some(limit) = degree_limit.as_mut().filter(|_| present) {
            limit.note(fact.len(), fact);
        }
        if let Some(types) = type_writer {
            types.maintainer.note(relation.0.place, fact);
        }
        if let Some(storage) = storage {
            storage.record_fact(relation, fact, present, &reader.store.elements);
        }
        Ok(true)
    }
}
