//! How the facts of a relation lie in tables, and how they are written.

use super::orphans::Orphans;
use crate::Result;
use crate::maintain::Maintainer;
use crate::plan::{View, Views};
use crate::read::IndexOrder;
use crate::store::{Element, FactIndex, IndexId, InvertedIndex, NULL, Shape, Store, Table, Tuple, ViewId, Weight};

/// The tables of one relation.
#[derive(Clone, Copy)]
pub struct FactTables {
    pub arity: usize,
    /// The facts with no null, which are all that an atom without a wildcard can match.
    pub whole: FactTable,
    pub partial: FactTable,
    /// Each fact comes and goes with its reverse.
    pub symmetric: bool,
}

/// A table of facts, and the way from an element to those that mention it.
#[derive(Clone, Copy)]
pub struct FactTable {
    pub view: ViewId,
    pub fact_index: FactIndex,
}

impl FactTables {
    /// Adds empty tables.
    pub fn new(
        arity: usize,
        symmetric: bool,
        views: &mut Views,
        maintainer: &mut Maintainer,
        store: &mut Store,
    ) -> Self {
        let mut shelf = || {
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
        FactTables { arity, whole: shelf(), partial: shelf(), symmetric }
    }

    pub fn tables(&self) -> [FactTable; 2] {
        [self.whole, self.partial]
    }

    #[inline(always)]
    pub fn table_of(&self, fact: &[Element]) -> &FactTable {
        if fact.iter().fold(false, |found, &cell| found | (cell == NULL)) { &self.partial } else { &self.whole }
    }

    pub fn len(&self, store: &Store) -> usize {
        self.tables().iter().map(|shelf| store.tables[shelf.view].rows()).sum()
    }

    /// Every table with an index that it must keep.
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

/// Writes facts, and keeps the domain and the ledgers in step.
pub struct Writer<'a> {
    pub maintainer: &'a mut Maintainer,
    pub store: &'a mut Store,
    /// Receives the elements that leave the domain.
    pub orphans: &'a mut Orphans,
}

impl Writer<'_> {
    /// Makes a fact present or absent, and says whether that changed anything.
    #[inline(always)]
    pub fn set(&mut self, facts: &FactTables, fact: &[Element], present: bool) -> Result<bool> {
        match *fact {
            [only] => self.flip(facts.table_of(&[only]).view, &[only], present),
            [first, second] => {
                let view = facts.table_of(&[first, second]).view;
                let changed = self.flip(view, &[first, second], present)?;
                // A relation that became symmetric after a query began to read it has a table that does not mirror itself.
                let needs_reverse = facts.symmetric && !self.store.tables[view].shape().symmetric;
                Ok(needs_reverse && self.set_other(facts, &[second, first], present)? || changed)
            }
            _ => self.set_other(facts, fact, present),
        }
    }

    /// For a table with no weights.
    #[inline(always)]
    fn flip(&mut self, view: ViewId, fact: &[Element], present: bool) -> Result<bool> {
        static WEIGHTS: [Weight; 2] = [Weight::ZERO, Weight::ONE];
        if self.store.tables[view].holds(fact) == present {
            return Ok(false);
        }
        self.maintainer.write(
            self.store,
            view,
            fact,
            &WEIGHTS[usize::from(!present)],
            &WEIGHTS[usize::from(present)],
        )?;
        self.count(fact, present).map(|()| true)
    }

    #[inline(never)]
    fn set_other(&mut self, facts: &FactTables, fact: &[Element], present: bool) -> Result<bool> {
        let &FactTable { view, fact_index } = facts.table_of(fact);
        let FactIndex::InvertedIndex(inverted) = fact_index else { return self.flip(view, fact, present) };
        let old = self.store.tables[view].weight(fact);
        if old.is_zero() != present {
            return Ok(false);
        }
        let new = self.enter(inverted, fact, &old)?;
        self.maintainer.write(self.store, view, fact, &old, &new)?;
        self.count(fact, present).map(|()| true)
    }

    /// Counts the elements of a fact that has come or gone in the domain.
    #[inline(always)]
    fn count(&mut self, fact: &[Element], present: bool) -> Result<()> {
        for &element in fact {
            if element != NULL && self.maintainer.count_occurrence(self.store, element, present)? {
                self.orphans.push(element);
            }
        }
        Ok(())
    }

    /// Enters a fact whose weight is zero in the ledger, or strikes out one that has a number. Returns its new weight.
    fn enter(&mut self, inverted: InvertedIndex, fact: &[Element], weight: &Weight) -> Result<Weight> {
        let (present, tables) = (weight.is_zero(), &self.store.tables);
        let unused = || {
            tables[inverted.vacant]
                .next(IndexId::PRIMARY, &[], NULL)
                .unwrap_or(tables[inverted.numbered].rows() as u32 + 1)
        };
        let number = weight.small().filter(|_| !present).map_or_else(unused, |number| number as u32);
        self.mark(inverted.vacant, &[number], !present)?;
        self.mark(inverted.numbered, &[number].iter().chain(fact).copied().collect::<Tuple>(), present)?;
        for &element in fact.iter().filter(|&&element| element != NULL) {
            self.mark(inverted.mentions, &[element, number], present)?;
        }
        Ok(Weight::Small(if present { number.into() } else { 0 }))
    }

    fn mark(&mut self, view: ViewId, row: &[Element], present: bool) -> Result<()> {
        if self.store.tables[view].holds(row) == present {
            return Ok(());
        }
        self.maintainer.write(self.store, view, row, &(!present).into(), &present.into())
    }
}
