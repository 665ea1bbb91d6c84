//! The indexes that plans ask for.

use crate::store::{IndexId, Store, Table, ViewId};

/// An index of a view: its rows, sorted with their columns in some order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IndexOrder {
    pub view: ViewId,
    pub index: IndexId,
}

impl IndexOrder {
    pub fn primary(view: ViewId) -> Self {
        IndexOrder { view, index: IndexId::PRIMARY }
    }

    #[inline(always)]
    pub fn table(self, store: &Store) -> &Table {
        &store.tables[self.view]
    }
}

/// Builds indexes on demand and notes which were asked for, so that those nobody holds can be dropped.
pub struct Indexer<'a> {
    pub store: &'a mut Store,
    pub orders: Vec<IndexOrder>,
}

impl<'a> Indexer<'a> {
    pub fn new(store: &'a mut Store) -> Self {
        Indexer { store, orders: Vec::new() }
    }

    /// The index of a view that has its columns in this order.
    pub fn order(&mut self, view: ViewId, columns: &[usize]) -> IndexOrder {
        let order = IndexOrder { view, index: self.store.tables[view].index(columns) };
        if order.index != IndexId::PRIMARY && self.store.newly_indexed.last() != Some(&view) {
            self.store.newly_indexed.push(view);
        }
        if !self.orders.contains(&order) {
            self.orders.push(order);
        }
        order
    }

    /// The index whose columns are sorted by `key`, and those columns.
    pub fn order_by<K: Ord>(&mut self, view: ViewId, key: impl Fn(usize) -> K) -> (IndexOrder, Vec<usize>) {
        let mut columns: Vec<usize> = (0..self.store.tables[view].shape().arity).collect();
        columns.sort_by_key(|&column| key(column));
        (self.order(view, &columns), columns)
    }
}
