//! Finding facts by some of their columns.

use super::reader::Reader;
#[cfg(feature = "formats")]
use super::row::{Row, slots};
use crate::catalog::Relation;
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

    /// The facts that have the values given, where `None` stands for any. Some may come twice.
    ///
    /// If the values lead, no other fact is visited. Otherwise those that mention the rarest of them are.
    #[cfg(feature = "formats")]
    pub(crate) fn matching(&self, relation: Relation, pattern: &[Option<Value<'_>>]) -> Vec<Row<'_>> {
        let fits = |row: &Row<'_>| row.iter().zip(pattern).all(|(value, wanted)| wanted.is_none_or(|it| it == value));
        let given = || pattern.iter().flatten();
        let leading = || pattern.iter().map_while(|&value| value);
        let (Some(entry), Some(elements)) = (self.catalog.relation(relation), slots(&self.store.elements, given()))
        else {
            return Vec::new();
        };
        let occurrences = |element: &_| self.store.tables[crate::store::ViewId::DOMAIN].weight(&[*element]).small();
        let rarest = elements.into_iter().filter(|&element| element != NULL).min_by_key(occurrences);
        let Some(rarest) = rarest.filter(|_| leading().count() < given().count()) else {
            return self.answers(relation).starting_with(leading()).filter(fits).collect();
        };
        let mut found = Vec::new();
        entry.facts.mentioning(rarest, &self.store, |fact| {
            found.extend(Some(Row::new(&self.store.elements, fact)).filter(fits));
        });
        found
    }
}
