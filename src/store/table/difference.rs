//! Comparing two versions of a table.

use super::rows::Table;
use crate::store::{Element, Tuple};

impl Table {
    /// The least row above `after` whose weight differs in `other`, which has the same shape. It takes time for each
    /// row that it passes, and no memory.
    pub fn next_difference(&self, other: &Table, after: Option<&[Element]>) -> Option<Tuple> {
        let mut rows = (self.row_after(after), other.row_after(after));
        loop {
            rows = match rows {
                (Some(own), Some(theirs)) if own != theirs => return Some(own.min(theirs)),
                (Some(row), Some(_)) if self.shape.weighted && self.weight(&row) != other.weight(&row) => {
                    return Some(row);
                }
                (Some(row), Some(_)) => (self.row_after(Some(&row)), other.row_after(Some(&row))),
                (own, theirs) => return own.or(theirs),
            };
        }
    }

    /// A table with the same shape and indexes, and no rows.
    pub fn emptied(&self) -> Table {
        let mut table = Table::new(self.shape);
        self.indexes.iter().for_each(|index| _ = table.index(&index.columns));
        table
    }
}
