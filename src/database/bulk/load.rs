//! The facts of a file, as one commit.

use super::distinct::Repeats;
use super::gather::{Gatherer, admit};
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
        let mut gatherer = Gatherer::default();
        gatherer.repeats = Some(Vec::new());
        Bulk { tx: db.begin(), gatherer }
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

    /// As [`Gatherer::push_both_ways`].
    #[inline]
    pub fn push_both_ways(&mut self, relation: Relation, pair: [Element; 2]) -> Result<()> {
        self.gatherer.push_both_ways(&mut self.tx, relation, pair)
    }

    /// Fails if the memory limit has no room for so many bytes, which a reader holds until it can push their facts.
    pub fn admit(&mut self, bytes: usize) -> Result<()> {
        admit(self.tx.db, bytes).map_err(|error| error.with_hint("raise the limit, or load less"))
    }

    /// Commits, and gives the name of each relation that got facts, with the repeats among them.
    pub fn commit(mut self) -> Result<Vec<(String, Repeats)>> {
        self.gatherer.finish(&mut self.tx)?;
        let catalog = &self.tx.db.catalog;
        let named = |(relation, repeats)| (catalog.relation_entry(relation).name.to_string(), repeats);
        let repeats = self.gatherer.repeats.into_iter().flatten().flatten().map(named).collect();
        self.tx.commit().map(|_| repeats)
    }
}
