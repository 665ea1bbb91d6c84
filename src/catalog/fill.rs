//! Bulk loading: writes sorted facts into an empty table, each page once.

use super::facts::FactTable;
use crate::store::{Element, FactIndex, InvertedIndex, NULL, RowBatch, Store, Table, Tuple, Weight};

/// Rows go into their table whenever they take this many bytes, so that a fill needs little more than its result.
const BATCH_BYTES: usize = if cfg!(test) { 1 << 6 } else { 1 << 19 };

/// Distinct facts in ascending order, with their cells in one array.
#[derive(Default)]
pub struct SortedFacts {
    pub count: usize,
    pub cells: Vec<Element>,
}

impl SortedFacts {
    fn iter(&self, arity: usize) -> impl Iterator<Item = &[Element]> {
        (0..self.count).map(move |place| &self.cells[place * arity..][..arity])
    }

    /// Writes the facts into an empty table. Of a symmetric fact and its reverse, only the lesser must be among them.
    pub fn fill(&self, FactTable { view, fact_index }: FactTable, store: &mut Store) {
        let shape = store.tables[view].shape();
        let mut table = Table::new(shape);
        if shape.symmetric {
            RowBatch::mirrored(self.cells.as_chunks().0).for_each(|batch| table.extend(&batch));
        } else {
            let (mut batch, mut anchor) = (RowBatch::default(), None);
            for (row, number) in self.iter(shape.arity).zip(1..) {
                if std::mem::replace(&mut anchor, row.first()) != row.first() && batch.bytes() > BATCH_BYTES {
                    table.extend(&std::mem::take(&mut batch));
                }
                // The weight of a wide fact is its number in the inverted index.
                batch.push(shape, row, &Weight::Small(if shape.weighted { number } else { 1 }));
            }
            table.extend(&batch);
        }
        match fact_index {
            FactIndex::Itself => {}
            FactIndex::Reverse(index) => {
                let built = table.index(&[1, 0]);
                debug_assert_eq!(built, index, "the first index of a table always has the same id");
            }
            FactIndex::InvertedIndex(inverted) => self.fill_index(shape.arity, inverted, store),
        }
        store.tables[view] = table;
    }

    fn fill_index(&self, arity: usize, inverted: InvertedIndex, store: &mut Store) {
        let (shape, mut numbered) = (store.tables[inverted.numbered].shape(), RowBatch::default());
        for (fact, number) in self.iter(arity).zip(1..) {
            numbered.push(shape, &[number].iter().chain(fact).copied().collect::<Tuple>(), &Weight::ONE);
            if numbered.bytes() > BATCH_BYTES || number as usize == self.count {
                store.tables[inverted.numbered].extend(&std::mem::take(&mut numbered));
            }
        }
        let bound = self.cells.iter().max().map_or(0, |&highest| highest as usize + 1);
        store.tables[inverted.mentions] = Table::of_visited_pairs(bound, |visit| {
            // For each element, the last fact that mentioned it, since a fact may do so twice.
            let mut latest = vec![0; bound];
            for (fact, number) in self.iter(arity).zip(1..) {
                let is_first =
                    |&&element: &&Element| std::mem::replace(&mut latest[element as usize], number) != number;
                fact.iter()
                    .filter(|&&element| element != NULL)
                    .filter(is_first)
                    .for_each(|&element| visit([element, number]));
            }
        });
    }
}
