//! Secondary indexes: the rows of a table again, with their columns in another order.

use crate::store::lists::{AdjacencyLists, EntryLayout};
use crate::store::{Element, RowBatch, Tuple};

/// One of the orders in which a table keeps its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IndexId(pub(super) usize);

impl IndexId {
    /// The columns as they stand.
    pub const PRIMARY: IndexId = IndexId(0);
}

/// It holds no weights. One that was dropped has no columns, and keeps its place so that other ids stay valid.
#[derive(Clone, Default)]
pub(super) struct SecondaryIndex {
    pub columns: Vec<usize>,
    pub lists: AdjacencyLists,
}

impl SecondaryIndex {
    /// Indexes the `rows` rows of `primary`.
    pub fn new(columns: &[usize], primary: &AdjacencyLists, rows: usize) -> Self {
        let (first, rest, width) = (columns[0], &columns[1..], columns.len() - 1);
        let mut index =
            SecondaryIndex { columns: columns.to_vec(), lists: AdjacencyLists::new(EntryLayout { key: width, width }) };
        let cell = |anchor, entry: &[u32], column: usize| column.checked_sub(1).map_or(anchor, |at| entry[at]);
        let mut bound = 0;
        primary.for_each(|anchor, entry| bound = bound.max(cell(anchor, entry, first) as usize + 1));
        if bound / 8 > rows {
            // A counting sort takes time for every slot, which so few rows do not repay.
            primary.for_each(|anchor, entry| {
                index.set(&Tuple::from_iter(std::iter::once(anchor).chain(entry.iter().copied())), true)
            });
            return index;
        }
        let batches = RowBatch::by_anchor(0..bound, width, |sort| {
            primary.for_each(|anchor, entry| {
                sort.add(cell(anchor, entry, first), rest.iter().map(|&column| cell(anchor, entry, column)));
            });
        });
        for mut batch in batches {
            if !rest.is_sorted() {
                batch.sort(width);
            }
            index.lists.extend(&batch);
        }
        index
    }

    #[inline(never)]
    pub fn set(&mut self, row: &[Element], present: bool) {
        let Some((&anchor, rest)) = self.columns.split_first() else { return };
        if let [only] = *rest {
            return self.lists.set(row[anchor], &[row[only]], 1, present);
        }
        let entry: Tuple = rest.iter().map(|&column| row[column]).collect();
        self.lists.set(row[anchor], &entry, entry.len(), present);
    }
}
