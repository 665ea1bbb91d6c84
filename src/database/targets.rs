//! From the names and values of an update to its relation and its elements.

use super::{Database, Transaction};
use crate::catalog::sealed::Target;
use crate::catalog::{Relation, Source};
use crate::error::counted;
use crate::limits::RELATION_ARITY;
use crate::store::{Element, NULL, Tuple};
use crate::{Error, ErrorKind, Result, ToValue, Value};

impl Transaction<'_> {
    /// Gives slots to the values of a fact, and declares its relation if need be.
    #[inline(always)]
    pub(crate) fn prepare_insert(
        &mut self,
        target: Target<'_>,
        values: impl IntoIterator<Item: ToValue>,
        fact: &mut Tuple,
    ) -> Result<Relation> {
        let Database { reader, orphans, .. } = &mut *self.db;
        let (elements, mut added) = (&mut reader.store.elements, 0);
        for value in values.into_iter().take(RELATION_ARITY + 1) {
            let value = value.to_value();
            fact.push(match elements.find(value) {
                Some(element) => element,
                None => {
                    added += 1;
                    elements.add(value).inspect(|&element| orphans.push(element))?
                }
            });
        }
        self.relation_for_insert(target, fact.len()).inspect_err(|_| {
            let Database { reader, orphans, .. } = &mut *self.db;
            (0..added).filter_map(|_| orphans.pop()).for_each(|element| reader.store.elements.release(element));
        })
    }

    /// The slot of a value, which keeps it if it is in some fact by the end.
    #[inline]
    pub(crate) fn element(&mut self, value: Value<'_>) -> Result<Element> {
        let Database { reader, orphans, storage, .. } = &mut *self.db;
        if let Some(element) = reader.store.elements.find(value) {
            return Ok(element);
        }
        let element = reader.store.elements.add(value)?;
        orphans.push(element);
        if let Some(storage) = storage {
            storage.draft_element(value);
        }
        Ok(element)
    }

    /// Finds the slots and the relation of a fact, unless it plainly is not there.
    #[inline(always)]
    pub(crate) fn prepare_delete(
        &self,
        target: Target<'_>,
        values: impl IntoIterator<Item: ToValue>,
        fact: &mut Tuple,
    ) -> Result<Option<Relation>> {
        let mut is_known = true;
        for value in values.into_iter().take(RELATION_ARITY + 1) {
            let element = self.db.reader.store.elements.find(value.to_value());
            is_known &= element.is_some();
            fact.push(element.unwrap_or(NULL));
        }
        Ok(self.existing(target, fact.len())?.filter(|_| is_known))
    }

    #[inline(always)]
    fn relation_for_insert(&mut self, target: Target<'_>, arity: usize) -> Result<Relation> {
        match (self.existing(target, arity)?, target) {
            (Some(relation), _) => Ok(relation),
            (None, Target::Name(name)) => self.declare_arity(name, arity),
            (None, Target::Handle(_)) => Err(foreign()),
        }
    }

    /// The relation that facts of this arity are to go to, or `None` for a name that is not in use.
    #[inline(always)]
    pub(crate) fn existing(&self, target: Target<'_>, arity: usize) -> Result<Option<Relation>> {
        let catalog = &self.db.reader.catalog;
        let relation = match target {
            Target::Handle(relation) => relation,
            Target::Name(name) => match catalog.source(name) {
                Some(Source::Relation(relation)) => relation,
                Some(Source::Query(_)) => return Err(is_a_query(name)),
                None => return Ok(None),
            },
        };
        let entry = catalog.relation(relation).ok_or_else(foreign)?;
        if entry.facts.arity == arity {
            Ok(Some(relation))
        } else {
            Err(wrong_arity(&entry.name, entry.facts.arity, arity))
        }
    }
}

#[cold]
pub(crate) fn foreign() -> Error {
    Error::new(ErrorKind::Unknown, "this handle names no relation of this database")
}

#[cold]
pub fn is_a_query(name: &str) -> Error {
    Error::new(ErrorKind::Conflict, format!("`{name}` is a query, and not a relation"))
}

#[cold]
fn wrong_arity(name: &str, arity: usize, given: usize) -> Error {
    let given =
        if given > RELATION_ARITY { format!("more than {RELATION_ARITY} values") } else { counted(given, "value") };
    Error::new(ErrorKind::Arity, format!("`{name}` has {}, but is given {given}", counted(arity, "column")))
}
