//! The facts of a file, as one commit.

use super::gather::Gatherer;
use crate::store::{Element, NULL};
use crate::{Database, Relation, Result, Transaction, Value};

/// A transaction that only inserts, and whose facts are seen only once it is committed.
pub struct Bulk<'a> {
    /// The caller declares relations through this.
    pub tx: Transaction<'a>,
    gatherer: Gatherer,
}

impl<'a> Bulk<'a> {
    pub fn new(db: &'a mut Database) -> Self {
        Bulk { tx: db.begin(), gatherer: Gatherer::default() }
    }

    /// Replaces `elements` with the [`element`](Self::element) of each value, which is faster than asking for each.
    pub fn elements(&mut self, values: &[Value<'_>], elements: &mut Vec<Element>) -> Result<()> {
        elements.clear();
        elements.resize(values.len(), NULL);
        self.tx.db.store.elements.find_ahead(values, elements);
        for (element, &value) in elements.iter_mut().zip(values).filter(|(element, _)| **element == NULL) {
            *element = self.element(value)?;
        }
        Ok(())
    }

    /// As [`Transaction::element`].
    #[inline]
    pub fn element(&mut self, value: Value<'_>) -> Result<Element> {
        self.tx.element(value)
    }

    /// As [`Gatherer::push`].
    #[inline]
    pub fn push(&mut self, relation: Relation, fact: &[Element]) -> Result<()> {
        self.gatherer.push(&mut self.tx, relation, fact)
    }

    pub fn commit(mut self) -> Result<()> {
        self.gatherer.finish(&mut self.tx)?;
        self.tx.commit().map(drop)
    }
}
