//! The indexes that plans ask for.

use crate::store::{IndexId, Store, Table, ViewId};

/// A view with an order of its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Route {
    pub view: ViewId,
    pub index: IndexId,
}

impl Route {
    pub fn primary(view: ViewId) -> Self {
        Route { view, index: IndexId::PRIMARY }
    }

    #[inline(always)]
    pub fn table(self, store: &Store) -> &Table {
        &store.tables[self.view]
    }
}

/// Builds indexes on demand and notes which were asked for, so that those nobody holds can be dropped.
pub struct Indexer<'a> {
    pub store: &'a mut Store,
    pub routes: Vec<Route>,
}

impl<'a> Indexer<'a> {
    pub fn new(store: &'a mut Store) -> Self {
        Indexer { store, routes: Vec::new() }
    }

    pub fn route(&mut self, view: ViewId, columns: &[usize]) -> Route {
        let route = Route { view, index: self.store.tables[view].index(columns) };
        if !self.routes.contains(&route) {
            self.routes.push(route);
        }
        route
    }

    /// The route that sorts the columns by `key`, and that order.
    pub fn route_by<K: Ord>(&mut self, view: ViewId, key: impl Fn(usize) -> K) -> (Route, Vec<usize>) {
        let mut columns: Vec<usize> = (0..self.store.tables[view].shape().arity).collect();
        columns.sort_by_key(|&column| key(column));
        (self.route(view, &columns), columns)
    }
}
