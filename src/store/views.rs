//! The store, which has a table for each view.

use std::ops::{Index, IndexMut};

use super::{Elements, Table};

/// Names a view and the table that holds its rows. The facts of a relation and the domain are views too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ViewId(pub u32);

impl ViewId {
    /// The elements that occur in some fact, each weighted by its number of occurrences.
    pub const DOMAIN: ViewId = ViewId(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A dense map from views to items.
#[derive(Clone, Debug, Default)]
pub struct PerView<T>(Vec<T>);

impl<T: Default> PerView<T> {
    pub fn set(&mut self, view: ViewId, item: T) {
        if self.0.len() <= view.index() {
            self.0.resize_with(view.index() + 1, T::default);
        }
        self.0[view.index()] = item;
    }

    /// Takes these items for the views from the first on, and keeps the allocation.
    pub fn replace(&mut self, items: impl Iterator<Item = T>) {
        self.0.clear();
        self.0.extend(items);
    }

    pub fn get(&self, view: ViewId) -> Option<&T> {
        self.0.get(view.index())
    }

    pub fn get_mut(&mut self, view: ViewId) -> Option<&mut T> {
        self.0.get_mut(view.index())
    }

    pub fn iter(&self) -> impl Iterator<Item = (ViewId, &T)> {
        (0..).map(ViewId).zip(&self.0)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (ViewId, &mut T)> {
        (0..).map(ViewId).zip(&mut self.0)
    }
}

impl<T> Index<ViewId> for PerView<T> {
    type Output = T;

    #[inline]
    fn index(&self, view: ViewId) -> &T {
        &self.0[view.index()]
    }
}

impl<T> IndexMut<ViewId> for PerView<T> {
    #[inline]
    fn index_mut(&mut self, view: ViewId) -> &mut T {
        &mut self.0[view.index()]
    }
}

/// The elements, and the rows of every view.
#[derive(Clone, Default)]
pub struct Store {
    pub elements: Elements,
    pub tables: PerView<Table>,
    /// The tables that have been asked for an index since the maintainer of the views last looked.
    pub newly_indexed: Vec<ViewId>,
}

impl Store {
    /// The bytes held, in time that follows the number of views.
    pub fn bytes(&self) -> usize {
        self.elements.bytes() + self.tables.iter().map(|(_, table)| table.bytes()).sum::<usize>()
    }
}
