//! The tables in which a relation keeps its facts.

use std::sync::Arc;

use crate::maintain::Maintainer;
use crate::plan::{Lookup, View, Views};
use crate::read::{Enumerator, IndexOrder};
use crate::store::{Element, FactIndex, IndexId, InvertedIndex, NULL, Shape, Store, Table, ViewId};

/// The tables of one relation.
#[derive(Clone, Copy)]
pub struct FactTables {
    pub arity: usize,
    /// The facts with no null, which are all that an atom without a wildcard can match.
    pub whole: FactTable,
    /// The facts with a null.
    pub partial: FactTable,
    /// Each fact comes and goes with its reverse.
    pub symmetric: bool,
}

/// A table of facts, and the index from an element to the facts that mention it.
#[derive(Clone, Copy)]
pub struct FactTable {
    pub view: ViewId,
    pub fact_index: FactIndex,
}

impl FactTables {
    /// Defines and installs the empty tables of a new relation.
    pub fn new(
        arity: usize,
        symmetric: bool,
        views: &mut Views,
        maintainer: &mut Maintainer,
        store: &mut Store,
    ) -> Self {
        let mut new_table = || {
            let mut add = |arity, weighted, symmetric| {
                let shape = Shape { arity, weighted, symmetric };
                let view = views.add(View::Stored(shape));
                maintainer.add_table(store, view, Table::new(shape));
                view
            };
            let view = add(arity, arity > 2, symmetric);
            let mut set = |arity| add(arity, false, false);
            let fact_index = match arity {
                0 | 1 => FactIndex::Itself,
                2 => FactIndex::Reverse(store.tables[view].index(&[1, 0])),
                _ => FactIndex::InvertedIndex(InvertedIndex {
                    mentions: set(2),
                    numbered: set(arity + 1),
                    vacant: set(1),
                }),
            };
            FactTable { view, fact_index }
        };
        FactTables { arity, whole: new_table(), partial: new_table(), symmetric }
    }

    pub fn tables(&self) -> [FactTable; 2] {
        [self.whole, self.partial]
    }

    #[inline(always)]
    pub fn table_of(&self, fact: &[Element]) -> &FactTable {
        if fact.iter().fold(false, |found, &cell| found | (cell == NULL)) { &self.partial } else { &self.whole }
    }

    /// What lists the facts. With no columns, the one possible fact is tested.
    pub fn enumerator(&self) -> Arc<Enumerator> {
        let has_fact = Lookup::new(self.whole.view, Vec::new()).into();
        Arc::new(Enumerator::of_tables(&self.tables().map(|table| table.view), self.arity, has_fact))
    }

    pub fn len(&self, store: &Store) -> usize {
        self.tables().iter().map(|table| store.tables[table.view].rows()).sum()
    }

    /// Every table of the relation, with the index that garbage collection must leave it.
    pub fn orders(&self) -> impl Iterator<Item = IndexOrder> + use<> {
        self.tables().into_iter().flat_map(|FactTable { view, fact_index }| match fact_index {
            FactIndex::Itself => vec![IndexOrder::primary(view)],
            FactIndex::Reverse(index) => vec![IndexOrder { view, index }],
            FactIndex::InvertedIndex(InvertedIndex { mentions, numbered, vacant }) => {
                [view, mentions, numbered, vacant].map(IndexOrder::primary).into()
            }
        })
    }

    /// Visits the facts that mention an element, some perhaps twice.
    pub fn mentioning(&self, element: Element, store: &Store, mut visit: impl FnMut(&[Element])) {
        for FactTable { view, fact_index } in self.tables().into_iter().filter(|_| self.arity > 0) {
            let table = &store.tables[view];
            match fact_index {
                FactIndex::Itself => table.for_each(IndexId::PRIMARY, &[element], &mut visit),
                FactIndex::Reverse(index) => {
                    table.for_each(IndexId::PRIMARY, &[element], &mut visit);
                    table.for_each(index, &[element], |reversed| visit(&[reversed[1], reversed[0]]));
                }
                FactIndex::InvertedIndex(inverted) => inverted.facts(store, element).for_each(&mut visit),
            }
        }
    }

    /// The most facts with no null that share an element: in one column, if there are two. It reads every anchor.
    pub fn max_degree(&self, store: &Store) -> usize {
        let longest = |view: ViewId, index| {
            let table = &store.tables[view];
            table.anchors(index).map(|anchor| table.count(index, &[anchor], usize::MAX)).max().unwrap_or(0)
        };
        match self.whole.fact_index {
            FactIndex::Itself => 0,
            FactIndex::Reverse(index) => {
                longest(self.whole.view, IndexId::PRIMARY).max(longest(self.whole.view, index))
            }
            FactIndex::InvertedIndex(inverted) => longest(inverted.mentions, IndexId::PRIMARY),
        }
    }
}
