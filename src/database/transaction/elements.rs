//! How a value gets its slot, and how an element goes with all its facts. Neither takes memory that the limit misses.

use super::commit::Transaction;
use crate::store::{Element, FactIndex, IndexId, NULL, Store, ViewId};
use crate::value::Repr;
use crate::{Database, Result, ToValue, Value};

/// The facts of an element are looked up and deleted so many at a time.
const FACTS_AT_ONCE: usize = if cfg!(test) { 2 } else { 256 };

impl Transaction<'_> {
    /// Deletes every fact that mentions a value, and says whether there was one.
    pub fn remove_element(&mut self, value: impl ToValue) -> Result<bool> {
        let found = self.db.store.elements.find(value.to_value());
        found.filter(|&element| element != NULL).map_or(Ok(false), |element| self.delete_facts_of(element))
    }

    fn delete_facts_of(&mut self, element: Element) -> Result<bool> {
        let (mut cells, mut changed) = (Vec::new(), false);
        for place in 0..self.db.catalog.relations.len() {
            let (relation, facts) = (self.db.catalog.relations[place].handle, self.db.catalog.relations[place].facts);
            for table in facts.tables().into_iter().filter(|_| facts.arity > 0) {
                while first_facts(&self.db.store, table.view, table.fact_index, element, &mut cells) {
                    for fact in cells.chunks(facts.arity) {
                        changed |= self.set(relation, fact, false)?;
                    }
                }
            }
        }
        Ok(changed)
    }

    /// Gives a slot to a value that has none. It keeps the slot only if it is in some fact when the transaction ends.
    #[inline]
    pub(super) fn add_element(&mut self, value: Value<'_>) -> Result<Element> {
        if let Repr::Text(text) = value.0 {
            self.admit_text(text)?;
        }
        let Database { reader, orphans, .. } = &mut *self.db;
        reader.store.elements.add(value).inspect(|&element| orphans.push(element))
    }

    /// A text can take as much memory as very many writes, so it brings the next measurement nearer.
    #[inline]
    fn admit_text(&mut self, text: &str) -> Result<()> {
        self.check()?;
        let outcome = self.db.maintainer.expect_bytes(text.len(), &self.db.reader.store);
        outcome.map_err(|error| self.fail(error.with_hint("raise the limit, or load less")))
    }
}

/// Replaces `cells` by the first facts of a table that mention an element, end to end, and says whether there are any.
fn first_facts(store: &Store, view: ViewId, index: FactIndex, element: Element, cells: &mut Vec<Element>) -> bool {
    let table = &store.tables[view];
    cells.clear();
    match index {
        FactIndex::Itself => cells.extend(table.holds(&[element]).then_some(element)),
        FactIndex::Reverse(reverse) => {
            let others = |index| table.lists(index).list(element).entries(&[]).map(|entry| entry[0]);
            let outgoing = others(IndexId::PRIMARY).map(|to| [element, to]);
            let incoming = others(reverse).map(|from| [from, element]).filter(|_| !table.shape().symmetric);
            cells.extend(outgoing.chain(incoming).take(FACTS_AT_ONCE).flatten());
        }
        FactIndex::InvertedIndex(inverted) => {
            cells.extend(inverted.facts(store, element).take(FACTS_AT_ONCE).flatten())
        }
    }
    !cells.is_empty()
}
