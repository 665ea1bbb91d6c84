//! The radius of the types, and the relations that they describe.

use super::graph::{DescribedTable, Signature};
use crate::catalog::Catalog;
use crate::store::{Shape, Store};

/// Which neighbourhood types a database keeps. See [`Census`](crate::Census).
///
/// ```
/// use nearfar::{Database, Options, TypeOptions};
///
/// let types = TypeOptions::new(2).describing(["edge", "blue"]);
/// let db = Database::with_options(Options::new().types(types));
/// assert_eq!(db.census().unwrap().options().radius(), 2);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TypeOptions {
    radius: u32,
    relations: Option<Vec<String>>,
}

impl TypeOptions {
    /// The types of balls of this radius, with the facts of every relation.
    pub fn new(radius: u32) -> Self {
        TypeOptions { radius, relations: None }
    }

    /// Leaves all other relations out of the balls, and out of distances. These need not be declared yet.
    #[must_use]
    pub fn describing(mut self, relations: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.relations = Some(relations.into_iter().map(|name| name.as_ref().to_lowercase()).collect());
        self
    }

    /// The radius of the balls.
    pub fn radius(&self) -> u32 {
        self.radius
    }

    /// The relations that types describe, in lower case, or `None` for all.
    pub fn relations(&self) -> Option<&[String]> {
        self.relations.as_deref()
    }

    pub(crate) fn signature(&self, catalog: &Catalog, store: &Store) -> Signature {
        let mut signature = Signature::default();
        for (relation, entry) in catalog.relations.iter().enumerate() {
            let is_described = self.relations().is_none_or(|names| names.contains(&entry.name.to_lowercase()));
            for (table, has_nulls) in entry.facts.tables().into_iter().zip([false, true]) {
                let (view, fact_index, Shape { arity, symmetric, .. }) =
                    (table.view, table.fact_index, store.tables[table.view].shape());
                signature.add(DescribedTable { relation, view, arity, symmetric, has_nulls, fact_index }, is_described);
            }
        }
        signature
    }
}
