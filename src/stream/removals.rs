//! The deletes of stored facts, by the slots of their values.
//!
//! One commit can empty a window or a table. As [`Update`]s those deletes would take several times the room of the
//! facts, while here a cell takes four bytes. They hold only for the state of the database that they were made from.

use super::Update;
use crate::store::Element;
use crate::{Reader, Relation, Result, Transaction};

/// Facts to delete, of any relations. Some may come twice.
#[derive(Clone, Debug, Default)]
pub struct Removals(Vec<RelationRemovals>);

#[derive(Clone, Debug)]
struct RelationRemovals {
    relation: Relation,
    facts: usize,
    cells: Vec<Element>,
}

impl Removals {
    pub fn push(&mut self, relation: Relation, fact: &[Element]) {
        let place = self.0.iter().position(|known| known.relation == relation).unwrap_or_else(|| {
            self.0.push(RelationRemovals { relation, facts: 0, cells: Vec::new() });
            self.0.len() - 1
        });
        self.0[place].facts += 1;
        self.0[place].cells.extend_from_slice(fact);
    }

    #[cfg(feature = "formats")]
    pub fn append(&mut self, later: Removals) {
        self.0.extend(later.0);
    }

    fn iter(&self) -> impl Iterator<Item = (Relation, &[Element])> {
        self.0.iter().flat_map(|RelationRemovals { relation, facts, cells }| {
            let arity = cells.len() / facts;
            (0..*facts).map(move |fact| (*relation, &cells[fact * arity..][..arity]))
        })
    }

    /// Hands over the deletes one at a time, before the commit.
    #[cfg_attr(not(feature = "formats"), expect(dead_code))]
    pub fn visit(&self, db: &Reader, visit: &mut dyn FnMut(&Update)) {
        for (relation, fact) in self.iter() {
            let values = fact.iter().map(|&element| db.store.elements.value(element));
            visit(&Update::delete(db.name(relation).unwrap_or_default(), values));
        }
    }

    pub fn apply(&self, tx: &mut Transaction<'_>) -> Result<()> {
        self.iter().try_for_each(|(relation, fact)| tx.set(relation, fact, false).map(drop))
    }
}
