//! The limit on degrees.

use std::collections::BTreeSet;

use super::Database;
use crate::error::counted;
use crate::store::{Element, NULL};
use crate::{Error, ErrorKind, Result};

impl Database {
    /// Refuses a commit in which some element has come to share facts with more than `most` others.
    pub(crate) fn check_degrees(&mut self, most: usize) -> Result<()> {
        self.grown.sort_unstable();
        self.grown.dedup();
        for &element in &self.grown {
            let mut neighbours = BTreeSet::<Element>::new();
            for entry in self.reader.catalog.relations.iter().filter(|entry| entry.facts.arity > 1) {
                entry.facts.mentioning(element, &self.reader.store, |fact| {
                    neighbours.extend(fact.iter().filter(|&&other| other != element && other != NULL));
                });
            }
            if neighbours.len() > most {
                let (value, degree) =
                    (self.reader.store.elements.value(element), counted(neighbours.len(), "neighbour"));
                return Err(Error::new(
                    ErrorKind::Degree,
                    format!("`{value}` would have {degree}, and the limit is {most}"),
                ));
            }
        }
        Ok(())
    }
}
