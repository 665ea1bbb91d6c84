//! The key of a relation, and finding facts by the values of some columns.

use super::facts::FactTables;
use crate::read::IndexOrder;
use crate::store::{Element, IndexId, NULL, Store, Tuple, ViewId};

/// Columns in which no two facts agree. Null agrees with null.
#[derive(Clone)]
pub struct Key {
    /// In the order in which they were declared.
    pub columns: Vec<usize>,
    /// All columns, those of the key first.
    order: Vec<usize>,
    /// The index of each table of the relation in that order. It is the table itself if the key's columns lead.
    pub indexes: [IndexOrder; 2],
}

impl Key {
    /// Builds the indexes that the key needs.
    pub fn new(columns: Vec<usize>, facts: &FactTables, store: &mut Store) -> Self {
        let mut order = Vec::from_iter(0..facts.arity);
        order.sort_by_key(|column| !columns.contains(column));
        let indexes = facts.tables().map(|it| IndexOrder { view: it.view, index: store.tables[it.view].index(&order) });
        Key { columns, order, indexes }
    }

    /// Visits the fact that has the same key as this one, without reading any other.
    pub fn find(&self, store: &Store, fact: &[Element], mut visit: impl FnMut(&[Element])) {
        let prefix = Tuple::from_iter(self.order[..self.columns.len()].iter().map(|&column| fact[column]));
        for order in self.indexes {
            order.table(store).for_each(order.index, &prefix, |row| visit(&self.fact_of(row)));
        }
    }

    /// A fact that shares its key with another, if there is one.
    pub fn violation(&self, store: &Store) -> Option<Tuple> {
        let ([whole, partial], length) = (self.indexes, self.columns.len());
        let mut found = None;
        for order in self.indexes {
            order.table(store).for_each(order.index, &[], |row| {
                let count = |it: IndexOrder| it.table(store).count(it.index, &row[..length], 2);
                if found.is_none() && length < row.len() && count(whole) + count(partial) > 1 {
                    found = Some(self.fact_of(row));
                }
            });
        }
        found
    }

    fn fact_of(&self, row: &[Element]) -> Tuple {
        let mut fact = Tuple::from_slice(row);
        self.order.iter().zip(row).for_each(|(&column, &cell)| fact[column] = cell);
        fact
    }
}

/// Visits the facts that have the elements given, where `None` stands for any. Some may come twice.
///
/// If the elements cover the key, or the first columns, no other fact is read. Otherwise those that mention the rarest are.
pub fn matching(
    facts: &FactTables,
    key: Option<&Key>,
    store: &Store,
    pattern: &[Option<Element>],
    mut visit: impl FnMut(&[Element]),
) {
    let mut visit = |fact: &[Element]| {
        if fact.iter().zip(pattern).all(|(cell, wanted)| wanted.is_none_or(|it| it == *cell)) {
            visit(fact);
        }
    };
    if let Some(key) = key.filter(|key| key.columns.iter().all(|&column| pattern[column].is_some())) {
        return key.find(store, &Tuple::from_iter(pattern.iter().map(|cell| cell.unwrap_or(NULL))), visit);
    }
    let (given, leading) = (pattern.iter().flatten(), Tuple::from_iter(pattern.iter().map_while(|&cell| cell)));
    let occurrences = |element: &&Element| store.tables[ViewId::DOMAIN].weight(&[**element]).small();
    match given.clone().filter(|&&element| element != NULL).min_by_key(occurrences) {
        Some(&rarest) if leading.len() < given.clone().count() => facts.mentioning(rarest, store, visit),
        _ => {
            let tables = &facts.tables()[usize::from(pattern.contains(&Some(NULL)))..];
            tables.iter().for_each(|it| store.tables[it.view].for_each(IndexId::PRIMARY, &leading, &mut visit));
        }
    }
}
