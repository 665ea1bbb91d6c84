//! The optional limit on the number of neighbours of an element.

use std::collections::BTreeSet;

use super::entries::Catalog;
use crate::error::counted;
use crate::store::{Element, NULL, Store};
use crate::{Error, ErrorKind, Result};

pub struct DegreeLimit {
    most: usize,
    /// The elements that have gained a fact in the open transaction. No other can have passed the limit.
    grown: Vec<Element>,
}

impl DegreeLimit {
    pub fn new(most: usize) -> Self {
        DegreeLimit { most, grown: Vec::new() }
    }

    /// Notes the cells of inserted facts that have this many columns.
    pub fn note(&mut self, arity: usize, cells: &[Element]) {
        if self.grown.len() + cells.len() > self.grown.capacity() {
            // An element that gains many facts takes room once.
            self.grown.sort_unstable();
            self.grown.dedup();
            self.grown.reserve(self.grown.len());
        }
        self.grown.extend(cells.iter().filter(|&&element| arity > 1 && element != NULL));
    }

    pub fn clear(&mut self) {
        self.grown.clear();
    }

    /// Refuses a transaction in which an element has come to share facts with too many others.
    pub fn check(&mut self, catalog: &Catalog, store: &Store) -> Result<()> {
        self.grown.sort_unstable();
        self.grown.dedup();
        for &element in &self.grown {
            let mut neighbours = BTreeSet::<Element>::new();
            for entry in catalog.relations.iter().filter(|entry| entry.facts.arity > 1) {
                entry.facts.mentioning(element, store, |fact| {
                    neighbours.extend(fact.iter().filter(|&&other| other != element && other != NULL));
                });
            }
            if neighbours.len() > self.most {
                let (value, degree) = (store.elements.value(element), counted(neighbours.len(), "neighbour"));
                let message = format!("`{value}` would have {degree}, and the limit is {}", self.most);
                return Err(Error::new(ErrorKind::Degree, message));
            }
        }
        Ok(())
    }
}
