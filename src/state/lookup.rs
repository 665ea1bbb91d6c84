//! Finding facts by some of their columns.

use super::reader::Reader;
use super::row::Row;
use crate::catalog::{Relation, matching};
use crate::store::{Element, NULL};
use crate::{Result, Value};

impl Reader {
    /// As [`relation`](Self::relation), except that a name that is not in use is no error.
    pub(crate) fn known_relation(&self, name: &str) -> Result<Option<Relation>> {
        self.catalog.relation_named(name)
    }

    /// Visits the facts of a relation that have a value in any column, some perhaps twice.
    pub(crate) fn visit_facts_with(&self, relation: Relation, value: Value<'_>, visit: impl FnMut(&[Element])) {
        let element = self.store.elements.find(value).filter(|&element| element != NULL);
        if let Some((entry, element)) = self.catalog.relation(relation).zip(element) {
            entry.facts.mentioning(element, &self.store, visit);
        }
    }

    /// Visits the facts that have the values given, where `None` stands for any. Some may come twice.
    pub(crate) fn for_each_matching(
        &self,
        relation: Relation,
        pattern: &[Option<Value<'_>>],
        visit: impl FnMut(&[Element]),
    ) {
        let slots =
            pattern.iter().map(|cell| cell.map_or(Some(None), |value| self.store.elements.find(value).map(Some)));
        if let (Some(entry), Some(mut slots)) = (self.catalog.relation(relation), slots.collect::<Option<Vec<_>>>()) {
            slots.resize(entry.facts.arity, None);
            matching(&entry.facts, entry.key.as_ref(), &self.store, &slots, visit);
        }
    }

    /// Collects what [`for_each_matching`](Self::for_each_matching) visits.
    pub(crate) fn matching(&self, relation: Relation, pattern: &[Option<Value<'_>>]) -> Vec<Row<'_>> {
        let mut found = Vec::new();
        self.for_each_matching(relation, pattern, |fact| found.push(Row::new(&self.store.elements, fact)));
        found
    }

    /// The fact that has the same key as these values. In a relation with no key, that is the fact itself.
    pub(crate) fn with_key_of(&self, relation: Relation, values: &[Value<'_>]) -> Option<Row<'_>> {
        let key = self.key(relation);
        let pattern = values.iter().zip(0..).map(|(&value, at)| (key.is_empty() || key.contains(&at)).then_some(value));
        self.matching(relation, &Vec::from_iter(pattern)).pop()
    }
}
