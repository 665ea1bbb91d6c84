//! Loads the elements and facts of a snapshot into tables, in bulk.
//!
//! Checksums catch accidents. The checks here keep a file that passes them from breaking an invariant of the store.

use hashbrown::HashMap;

use super::errors::damaged;
use super::format::StoredValue;
use crate::Result;
use crate::catalog::{FactTables, SortedFacts};
use crate::store::{Element, NULL, RowBatch, Store, ViewId, Weight};

/// The counts go into the domain whenever they take this many bytes.
const DOMAIN_BATCH_BYTES: usize = if cfg!(test) { 1 << 6 } else { 1 << 19 };

/// Fills a store whose tables are empty, and that has no derived views.
pub struct FactLoader {
    /// For each slot, how often it occurs in the facts so far, modulo 256. The rest of each larger count is in `beyond`.
    occurrences: Vec<u8>,
    beyond: HashMap<Element, u64>,
    relation: Option<PendingRelation>,
}

/// The facts of the relation that is being read.
struct PendingRelation {
    facts: FactTables,
    whole: SortedFacts,
    partial: SortedFacts,
}

impl FactLoader {
    pub fn new() -> Self {
        FactLoader { occurrences: vec![0], beyond: HashMap::new(), relation: None }
    }

    pub fn add_elements(&mut self, cells: &[StoredValue<'_>], store: &mut Store) -> Result<()> {
        let mut last = 0i64;
        for &cell in cells {
            let value = match cell {
                StoredValue::Integer(step) => {
                    last = last.wrapping_add(step);
                    last.into()
                }
                other => other.value(),
            };
            if !value.is_null() && store.elements.find(value).is_some() {
                return Err(damaged("a value has two slots"));
            }
            store.elements.append(value)?;
        }
        self.occurrences.resize(self.occurrences.len() + cells.len(), 0);
        Ok(())
    }

    /// The facts from now on are of this relation.
    pub fn start_relation(&mut self, facts: FactTables, store: &mut Store) {
        self.finish_relation(store);
        self.relation = Some(PendingRelation { facts, whole: SortedFacts::default(), partial: SortedFacts::default() });
    }

    pub fn add_facts(&mut self, rows: u32, steps: &[i32], store: &mut Store) -> Result<()> {
        let PendingRelation { facts, whole, partial } =
            self.relation.as_mut().ok_or_else(|| damaged("facts have no relation"))?;
        if u64::from(rows) * facts.arity as u64 != steps.len() as u64 {
            return Err(damaged("facts do not have the arity of their relation"));
        }
        let mut row = vec![NULL; facts.arity];
        for place in 0..rows as usize {
            for (cell, &step) in row.iter_mut().zip(&steps[place * facts.arity..]) {
                *cell = cell.wrapping_add_signed(step);
                let count = self.occurrences.get_mut(*cell as usize).ok_or_else(no_element)?;
                *count = count.wrapping_add(1);
                if *count == 0 {
                    *self.beyond.entry(*cell).or_default() += 256;
                }
            }
            let table = if row.contains(&NULL) { &mut *partial } else { &mut *whole };
            let follows = table.count == 0 || table.cells[table.cells.len() - facts.arity..] < *row;
            if !follows || facts.symmetric && row[0] > row[1] {
                return Err(damaged("facts are out of order"));
            }
            table.count += 1;
            table.cells.extend(row.iter().copied());
        }
        // A fact of one column is a bit in its table, so such facts do not wait. The last stays, to check the order.
        if facts.arity == 1 && whole.count > 1 {
            let ready = whole.cells.drain(..whole.count - 1);
            ready.for_each(|element| store.tables[facts.whole.view].set(&[element], &Weight::ZERO, &Weight::ONE));
            whole.count = 1;
        }
        Ok(())
    }

    /// Fills the last relation and the domain.
    pub fn finish(&mut self, store: &mut Store) -> Result<()> {
        self.finish_relation(store);
        let (shape, mut domain) = (store.tables[ViewId::DOMAIN].shape(), RowBatch::default());
        for (&count, slot) in self.occurrences[1..].iter().zip(1..=Element::MAX) {
            let count = u64::from(count) + self.beyond.get(&slot).unwrap_or(&0);
            if domain.bytes() > DOMAIN_BATCH_BYTES {
                store.tables[ViewId::DOMAIN].extend(&std::mem::take(&mut domain));
            }
            match (count, store.elements.is_free(slot)) {
                (0, true) => {}
                (0, false) => return Err(damaged("an element is in no fact")),
                (_, true) => return Err(no_element()),
                (_, false) => domain.push(shape, &[slot], &count.into()),
            }
        }
        store.tables[ViewId::DOMAIN].extend(&domain);
        Ok(())
    }

    fn finish_relation(&mut self, store: &mut Store) {
        if let Some(PendingRelation { facts, whole, partial }) = self.relation.take() {
            match whole.cells[..] {
                [last] if facts.arity == 1 => store.tables[facts.whole.view].set(&[last], &Weight::ZERO, &Weight::ONE),
                _ => whole.fill(facts.whole, store),
            }
            partial.fill(facts.partial, store);
        }
    }
}

fn no_element() -> crate::Error {
    damaged("a fact mentions a slot that has no element")
}
