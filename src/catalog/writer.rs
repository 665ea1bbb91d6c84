//! Inserts and deletes one fact, together with all that records it: the domain, and the inverted index of a wide table.

use super::facts::{FactTable, FactTables};
use super::orphans::Orphans;
use crate::Result;
use crate::maintain::Maintainer;
use crate::store::{Element, FactIndex, IndexId, InvertedIndex, NULL, Store, Tuple, ViewId, Weight};

/// Every write goes through the maintainer, so the views above follow it and a rollback undoes it.
pub struct FactWriter<'a> {
    pub maintainer: &'a mut Maintainer,
    pub store: &'a mut Store,
    /// Receives the elements that leave the domain.
    pub orphans: &'a mut Orphans,
}

impl FactWriter<'_> {
    /// Makes a fact present or absent, and says whether that changed anything.
    #[inline(always)]
    pub fn set(&mut self, facts: &FactTables, fact: &[Element], present: bool) -> Result<bool> {
        self.maintainer.note_update(present);
        match *fact {
            [only] => self.set_narrow(facts.table_of(&[only]).view, &[only], present),
            [first, second] => {
                let view = facts.table_of(&[first, second]).view;
                let changed = self.set_narrow(view, &[first, second], present)?;
                // A relation that became symmetric after a query began to read it has a table that does not mirror itself.
                let needs_reverse = facts.symmetric && !self.store.tables[view].shape().symmetric;
                Ok(needs_reverse && self.set_any(facts, &[second, first], present)? || changed)
            }
            _ => self.set_any(facts, fact, present),
        }
    }

    /// Sets a fact in a table that has no weights, which is any with up to two columns.
    #[inline(always)]
    fn set_narrow(&mut self, view: ViewId, fact: &[Element], present: bool) -> Result<bool> {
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
        self.count_occurrences(fact, present).map(|()| true)
    }

    #[inline(never)]
    fn set_any(&mut self, facts: &FactTables, fact: &[Element], present: bool) -> Result<bool> {
        let &FactTable { view, fact_index } = facts.table_of(fact);
        let FactIndex::InvertedIndex(inverted) = fact_index else { return self.set_narrow(view, fact, present) };
        let old = self.store.tables[view].weight(fact);
        if old.is_zero() != present {
            return Ok(false);
        }
        let new = self.update_index(inverted, fact, &old)?;
        self.maintainer.write(self.store, view, fact, &old, &new)?;
        self.count_occurrences(fact, present).map(|()| true)
    }

    /// Counts the elements of a fact that has come or gone in the domain.
    #[inline(always)]
    fn count_occurrences(&mut self, fact: &[Element], present: bool) -> Result<()> {
        for &element in fact {
            if element != NULL && self.maintainer.count_occurrence(self.store, element, present)? {
                self.orphans.push(element);
            }
        }
        Ok(())
    }

    /// Adds an absent fact to the inverted index, or removes a present one. The weight of a wide fact is its number in
    /// that index, and the new weight is returned.
    fn update_index(&mut self, inverted: InvertedIndex, fact: &[Element], weight: &Weight) -> Result<Weight> {
        let (present, tables) = (weight.is_zero(), &self.store.tables);
        let unused = || {
            tables[inverted.vacant]
                .next(IndexId::PRIMARY, &[], NULL)
                .unwrap_or(tables[inverted.numbered].rows() as u32 + 1)
        };
        let number = weight.small().filter(|_| !present).map_or_else(unused, |number| number as u32);
        self.set_index_row(inverted.vacant, &[number], !present)?;
        self.set_index_row(inverted.numbered, &[number].iter().chain(fact).copied().collect::<Tuple>(), present)?;
        for &element in fact.iter().filter(|&&element| element != NULL) {
            self.set_index_row(inverted.mentions, &[element, number], present)?;
        }
        Ok(Weight::Small(if present { number.into() } else { 0 }))
    }

    fn set_index_row(&mut self, view: ViewId, row: &[Element], present: bool) -> Result<()> {
        if self.store.tables[view].holds(row) == present {
            return Ok(());
        }
        self.maintainer.write(self.store, view, row, &(!present).into(), &present.into())
    }
}
