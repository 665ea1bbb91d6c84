//! Looking into one column of a relation, at a cost that does not depend on its size. No work counter sees it.

use crate::store::{Element, FactIndex, IndexId, NULL};
use crate::{Reader, Relation, Value};

/// So many of the wide facts that mention an element are read to see in which columns it stands.
const MENTIONS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Column {
    pub relation: Relation,
    pub index: usize,
}

impl Column {
    /// Such as "column `id` of `orders`".
    pub fn describe(self, db: &Reader) -> String {
        let name = db
            .columns(self.relation)
            .get(self.index)
            .map_or_else(|| (self.index + 1).to_string(), |name| format!("`{name}`"));
        format!("column {name} of `{}`", db.name(self.relation).unwrap_or_default())
    }

    /// The values in the first facts of each table, but for nulls.
    pub fn sample(self, db: &Reader, facts: usize) -> impl Iterator<Item = Value<'_>> {
        let tables = db.catalog.relation(self.relation).into_iter().flat_map(|entry| entry.facts.tables());
        let rows = tables.map(|table| &db.store.tables[table.view]).flat_map(move |table| {
            std::iter::successors(table.row_after(None), |row| table.row_after(Some(row))).take(facts)
        });
        rows.map(move |row| row[self.index])
            .filter(|&element| element != NULL)
            .map(|element| db.store.elements.value(element))
    }

    /// Does some fact have the value here? It is `None` if the value is in too many other places to tell.
    pub fn has(self, db: &Reader, value: Value<'_>) -> Option<bool> {
        let (Some(entry), Some(element)) = (db.catalog.relation(self.relation), db.store.elements.find(value)) else {
            return Some(false);
        };
        if element == NULL {
            let partial = &db.store.tables[entry.facts.partial.view];
            let rows = std::iter::successors(partial.row_after(None), |row| partial.row_after(Some(row)));
            return Some(rows.take(MENTIONS).any(|row| row[self.index] == NULL))
                .filter(|&found| found || partial.rows() <= MENTIONS);
        }
        let mut is_known = true;
        let found = entry.facts.tables().into_iter().any(|table| {
            let starts = |index: IndexId| db.store.tables[table.view].next(index, &[], element) == Some(element);
            match table.fact_index {
                FactIndex::Reverse(index) if self.index == 1 => starts(index),
                FactIndex::InvertedIndex(inverted) if self.index > 0 => {
                    is_known &= inverted.count(&db.store, element) <= MENTIONS;
                    inverted
                        .facts(&db.store, element)
                        .take(MENTIONS)
                        .any(|fact: &[Element]| fact[self.index] == element)
                }
                _ => starts(IndexId::PRIMARY),
            }
        });
        (found || is_known).then_some(found)
    }
}
