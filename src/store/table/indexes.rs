//! The further orders in which a table keeps its rows.

use super::Table;
use crate::store::lists::{Layout, Lists, Sorter};
use crate::store::{Element, Tuple};

/// One of the orders in which a table keeps its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IndexId(pub(super) usize);

impl IndexId {
    /// The columns as they stand.
    pub const PRIMARY: IndexId = IndexId(0);
}

/// The rows again, without weights and with their columns permuted. It has no columns while its place is vacant.
#[derive(Clone, Default)]
pub(super) struct Index {
    columns: Vec<usize>,
    pub lists: Lists,
}

impl Index {
    #[inline(never)]
    pub fn set(&mut self, row: &[Element], present: bool) {
        let Some((&anchor, rest)) = self.columns.split_first() else { return };
        match *rest {
            [only] if present => self.lists.put(row[anchor], &[row[only]], 1),
            [only] => self.lists.remove(row[anchor], &[row[only]], 1),
            _ => {
                let entry: Tuple = rest.iter().map(|&column| row[column]).collect();
                let (anchor, width) = (row[anchor], entry.len());
                if present { self.lists.put(anchor, &entry, width) } else { self.lists.remove(anchor, &entry, width) }
            }
        }
    }
}

impl Table {
    /// The index that has the columns in this order. It is built if the table has none.
    pub fn index(&mut self, columns: &[usize]) -> IndexId {
        if self.shape.symmetric || columns.is_sorted() {
            return IndexId::PRIMARY;
        }
        if let Some(place) = self.indexes.iter().position(|index| index.columns == columns) {
            return IndexId(place + 1);
        }
        let width = columns.len() - 1;
        let mut index = Index { columns: columns.to_vec(), lists: Lists::new(Layout { key: width, width }) };
        let (cell, mut bound) =
            (|anchor, entry: &[u32], column: usize| column.checked_sub(1).map_or(anchor, |at| entry[at]), 0);
        self.primary.for_each(|anchor, entry| bound = bound.max(cell(anchor, entry, columns[0]) as usize + 1));
        if bound / 8 > self.rows {
            self.for_each(IndexId::PRIMARY, &[], |row| index.set(row, true));
        } else {
            let mut sorter = Sorter::new(0..bound, width);
            self.primary.for_each(|anchor, entry| sorter.expect(cell(anchor, entry, columns[0])));
            let mut batch = sorter.lay_out();
            self.primary.for_each(|anchor, entry| {
                sorter.put(
                    &mut batch,
                    cell(anchor, entry, columns[0]),
                    columns[1..].iter().map(|&column| cell(anchor, entry, column)),
                );
            });
            if !columns[1..].is_sorted() {
                batch.sort(width);
            }
            index.lists.extend(&batch);
        }
        let place = self.indexes.iter().position(|index| index.columns.is_empty()).unwrap_or(self.indexes.len());
        self.indexes.resize_with(self.indexes.len().max(place + 1), Index::default);
        self.indexes[place] = index;
        IndexId(place + 1)
    }

    /// The column that stands at `position` in an index.
    pub fn column(&self, index: IndexId, position: usize) -> usize {
        if index == IndexId::PRIMARY { position } else { self.indexes[index.0 - 1].columns[position] }
    }

    /// Drops the indexes that are no longer wanted. The others keep their ids.
    pub fn retain_indexes(&mut self, wanted: impl Fn(IndexId) -> bool) {
        for (id, index) in (1..).map(IndexId).zip(&mut self.indexes) {
            if !wanted(id) {
                *index = Index::default();
            }
        }
        while self.indexes.pop_if(|index| index.columns.is_empty()).is_some() {}
    }
}
