//! A table, and the ways to read it.

use super::indexes::{IndexId, SecondaryIndex};
use crate::store::lists::{AdjacencyLists, EntryLayout};
use crate::store::paged::{BitSet, Counts};
use crate::store::{Element, NULL, RowBatch, Run, Shape, Tuple, Weight};

/// Stands in a row for a weight that is in `large`.
pub const LARGE: u32 = u32::MAX;

/// The bytes that an entry of `large` takes, roughly.
const LARGE_BYTES: usize = 128;

/// A sorted map from rows to weights that are not zero.
///
/// Unary rows are a bitset, wider ones are lists by anchor, and the one possible row of arity zero weighs the total.
#[derive(Clone, Default)]
pub struct Table {
    pub(super) shape: Shape,
    pub(super) rows: usize,
    /// The sum of all weights, kept only in a weighted table.
    pub(super) total: Weight,
    pub(super) members: BitSet,
    pub(super) member_weights: Counts,
    pub(super) primary: AdjacencyLists,
    pub(super) indexes: Vec<SecondaryIndex>,
    /// The weights that do not fit a word.
    pub(super) large: im::HashMap<Vec<Element>, Weight>,
}

impl Table {
    pub fn new(shape: Shape) -> Self {
        let key = shape.arity.saturating_sub(1);
        let primary = AdjacencyLists::new(EntryLayout { key, width: key + usize::from(shape.weighted) });
        Table { shape, primary, ..Table::default() }
    }

    /// A binary table with no weights, of pairs that are distinct and in any order.
    pub fn of_pairs(pairs: &[[Element; 2]]) -> Self {
        let bound = pairs.iter().map(|[anchor, _]| *anchor as usize + 1).max().unwrap_or(0);
        Table::of_visited_pairs(bound, |visit| pairs.iter().copied().for_each(visit))
    }

    /// As [`of_pairs`](Self::of_pairs), for pairs that `each` visits twice. Their first elements are below `bound`.
    pub fn of_visited_pairs(bound: usize, each: impl Fn(&mut dyn FnMut([Element; 2]))) -> Self {
        let mut table = Table::new(Shape { arity: 2, ..Shape::default() });
        for mut batch in RowBatch::by_anchor(0..bound, 1, |sort| each(&mut |[anchor, other]| sort.add(anchor, [other])))
        {
            batch.sort(1);
            table.extend(&batch);
        }
        table
    }

    /// Adds the rows of anchors that have none, to a table with no secondary index.
    pub fn extend(&mut self, batch: &RowBatch) {
        debug_assert!(self.indexes.is_empty());
        if self.shape.arity > 1 {
            self.primary.extend(batch);
        }
        for (anchor, words) in batch.lists().take_while(|_| self.shape.arity == 1) {
            self.members.set(anchor, true);
            words.iter().for_each(|&weight| self.member_weights.set(anchor, weight));
        }
        self.rows += batch.rows;
        self.total += &batch.total;
        batch.large.iter().for_each(|(row, weight)| self.set(row, &Weight::ZERO, weight));
    }

    /// The index that has the columns in this order. It is built if the table has none.
    pub fn index(&mut self, columns: &[usize]) -> IndexId {
        if self.shape.symmetric || columns.is_sorted() {
            return IndexId::PRIMARY;
        }
        if let Some(place) = self.indexes.iter().position(|index| index.columns == columns) {
            return IndexId(place + 1);
        }
        let place = self.indexes.iter().position(|index| index.columns.is_empty()).unwrap_or(self.indexes.len());
        self.indexes.resize_with(self.indexes.len().max(place + 1), SecondaryIndex::default);
        self.indexes[place] = SecondaryIndex::new(columns, &self.primary, self.rows);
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
                *index = SecondaryIndex::default();
            }
        }
        while self.indexes.pop_if(|index| index.columns.is_empty()).is_some() {}
    }

    #[inline]
    pub fn shape(&self) -> Shape {
        self.shape
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The sum of all weights.
    #[inline]
    pub fn total(&self) -> Weight {
        if self.shape.weighted { self.total.clone() } else { self.rows.into() }
    }

    /// The rows of a table of two or more columns, in the order of an index.
    #[inline(always)]
    pub fn lists(&self, index: IndexId) -> &AdjacencyLists {
        if index == IndexId::PRIMARY { &self.primary } else { &self.indexes[index.0 - 1].lists }
    }

    #[inline(always)]
    pub fn holds(&self, row: &[Element]) -> bool {
        match row {
            [] => self.rows > 0,
            [element] => self.members.contains(*element),
            [anchor, only] => match self.primary.few(*anchor) {
                Some(few) => few.contains(*only),
                None => self.holds_in_long_list(row),
            },
            _ => self.holds_in_long_list(row),
        }
    }

    #[inline(never)]
    fn holds_in_long_list(&self, row: &[Element]) -> bool {
        self.primary.list(row[0]).find(&row[1..]).is_some()
    }

    /// Prefetches the rows that start with some anchors in the order of an index.
    #[inline(always)]
    pub fn prefetch(&self, index: IndexId, anchors: impl Iterator<Item = Element>) {
        if self.shape.arity > 1 {
            let lists = self.lists(index);
            anchors.for_each(|anchor| lists.prefetch(anchor));
        } else {
            anchors.for_each(|anchor| self.member_weights.prefetch(anchor));
        }
    }

    /// The weight of a row, which is zero if it is absent.
    #[inline(always)]
    pub fn weight(&self, row: &[Element]) -> Weight {
        let word = match row {
            _ if !self.shape.weighted => return self.holds(row).into(),
            [] => return self.total.clone(),
            [element] => Some(self.member_weights.get(*element)),
            [anchor, only] => self.primary.list(*anchor).find(&[*only]).map(|entry| entry[1]),
            [anchor, rest @ ..] => self.primary.list(*anchor).find(rest).map(|entry| entry[rest.len()]),
        };
        match word.unwrap_or(0) {
            LARGE => self.large_weight(row),
            word => Weight::Small(word.into()),
        }
    }

    #[cold]
    fn large_weight(&self, row: &[Element]) -> Weight {
        self.large.get(row).cloned().unwrap_or_default()
    }

    /// The least element from `from` on that follows `prefix` in some row, in the order of an index.
    #[inline]
    pub fn next(&self, index: IndexId, prefix: &[Element], from: Element) -> Option<Element> {
        match prefix {
            [] => self.anchor_set(index).next(from),
            [anchor, rest @ ..] => self.lists(index).list(*anchor).next(rest, from),
        }
    }

    /// Fills a run with what [`next`](Self::next) finds, and the next few.
    #[inline(always)]
    pub fn fill_run(&self, index: IndexId, prefix: &[Element], from: Element, run: &mut Run) {
        match prefix {
            [] => _ = run.fill(self.anchor_set(index).from(from)),
            [anchor, rest @ ..] => self.lists(index).list(*anchor).fill_run(rest, from, run),
        }
    }

    #[inline(always)]
    fn anchor_set(&self, index: IndexId) -> &BitSet {
        if self.shape.arity == 1 { &self.members } else { self.lists(index).anchors() }
    }

    /// The elements in the first column of an index, in order.
    pub fn anchors(&self, index: IndexId) -> impl Iterator<Item = Element> {
        self.anchor_set(index).from(NULL)
    }

    /// The rows of a weighted unary table that weigh more than `light`, found a page at a time.
    pub fn heavier_than(&self, light: u32) -> impl Iterator<Item = Element> {
        self.member_weights.above(light, |from| self.members.next(from))
    }

    /// The number of rows that start with `prefix` in the order of an index, or `cap` if there are more.
    #[inline]
    pub fn count(&self, index: IndexId, prefix: &[Element], cap: usize) -> usize {
        match prefix {
            [] => self.rows.min(cap),
            [anchor] => self.lists(index).list(*anchor).len().min(cap),
            [anchor, rest @ ..] => self.lists(index).list(*anchor).entries(rest).take(cap).count(),
        }
    }

    /// Calls `visit` on each row that starts with `prefix` in the order of an index, its columns in that order.
    pub fn for_each(&self, index: IndexId, prefix: &[Element], mut visit: impl FnMut(&[Element])) {
        if prefix.len() == self.shape.arity {
            debug_assert_eq!(index, IndexId::PRIMARY);
            return if self.holds(prefix) {
                visit(prefix)
            };
        }
        let mut row: Tuple = Tuple::from_elem(NULL, self.shape.arity);
        match prefix {
            [] if self.shape.arity > 1 => self.lists(index).for_each(|anchor, entry| {
                row[0] = anchor;
                row[1..].iter_mut().zip(entry).for_each(|(cell, word)| *cell = *word);
                visit(&row);
            }),
            [] => self.anchors(index).for_each(|anchor| visit(&[anchor])),
            [anchor, rest @ ..] => {
                row[0] = *anchor;
                for entry in self.lists(index).list(*anchor).entries(rest) {
                    row[1..].iter_mut().zip(entry).for_each(|(cell, word)| *cell = *word);
                    visit(&row);
                }
            }
        }
    }

    /// The least row above `row`, or the least of all for `None`.
    pub fn row_after(&self, row: Option<&[Element]>) -> Option<Tuple> {
        if self.shape.arity == 0 {
            return (row.is_none() && self.rows > 0).then(Tuple::new);
        }
        let join =
            |anchor, run: &[u32]| std::iter::once(anchor).chain(run[..self.shape.arity - 1].iter().copied()).collect();
        if let Some([anchor, rest @ ..]) = row.filter(|row| row.len() > 1) {
            let run = self.primary.list(*anchor).run_after(rest);
            if !run.is_empty() {
                return Some(join(*anchor, run));
            }
        }
        let anchor = self.next(IndexId::PRIMARY, &[], row.map_or(NULL, |row| row[0] + 1))?;
        Some(join(anchor, self.primary.list(anchor).run(&[])))
    }

    /// Do both hold the same rows with the same weights?
    pub fn same_rows(&self, other: &Table) -> bool {
        let mut same = self.rows == other.rows && self.total() == other.total();
        self.for_each(IndexId::PRIMARY, &[], |row| same &= self.weight(row) == other.weight(row));
        same
    }

    pub fn bytes(&self) -> usize {
        let indexes: usize = self.indexes.iter().map(|index| index.lists.bytes()).sum();
        let unary = self.members.bytes() + self.member_weights.bytes();
        unary + self.primary.bytes() + indexes + LARGE_BYTES * self.large.len()
    }
}
