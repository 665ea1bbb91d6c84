//! Keeping the index of types: its options, its build, and its part in a commit.

use std::sync::Arc;

use super::Database;
use crate::catalog::Catalog;
use crate::neighbourhood::{DescribedTable, FactGraph, Signature, TypeIndex, TypeMaintainer};
use crate::state::Reader;
use crate::store::{Shape, Store, ViewId};
use crate::{Error, ErrorKind, Result};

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
            for (shelf, has_nulls) in entry.facts.tables().into_iter().zip([false, true]) {
                let (view, fact_index, Shape { arity, symmetric, .. }) =
                    (shelf.view, shelf.fact_index, store.tables[shelf.view].shape());
                signature.add(DescribedTable { relation, view, arity, symmetric, has_nulls, fact_index }, is_described);
            }
        }
        signature
    }
}

/// What a reader has of the types.
#[derive(Clone)]
pub struct Types {
    pub options: Arc<TypeOptions>,
    pub index: TypeIndex,
}

/// What only the writer has.
#[derive(Default)]
pub(crate) struct Keeper {
    pub typist: TypeMaintainer,
    signature: Signature,
    /// The catalog that the signature is for. While this is held, any change gives the database another.
    catalog: Arc<Catalog>,
}

impl Database {
    /// Builds an index of types from the facts and keeps it from now on, in place of any other. `None` drops the index.
    ///
    /// It takes about as long as ten visits to every element's ball, and fails only at the memory limit or in storage.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// for vertex in 0..100 {
    ///     db.add_edge(vertex, vertex + 1)?;
    /// }
    /// db.set_types(Some(nearfar::TypeOptions::new(1)))?;
    /// assert_eq!(db.census().unwrap().len(), 2);
    /// # Ok(()) }
    /// ```
    pub fn set_types(&mut self, options: Option<TypeOptions>) -> Result<()> {
        let Database { reader, maintainer, .. } = self;
        let mut keeper = Keeper::default();
        let build = |options: TypeOptions| {
            let graph =
                FactGraph { store: &reader.store, signature: &options.signature(&reader.catalog, &reader.store) };
            let elements = reader.store.tables[ViewId::DOMAIN].rows() as f64;
            let scales = |index: &TypeIndex| {
                reader.options.observer.report(index.elements() as f64 / elements.max(1.0))?;
                maintainer.admit_aside(index.bytes()).map_err(too_many)
            };
            let index = keeper.typist.build(graph, options.radius, &scales)?;
            Ok(Box::new(Types { options: Arc::new(options), index }))
        };
        let types = options.map(build).transpose();
        reader.work.build += keeper.typist.close().0;
        let types = types?;
        self.log_settings(types.as_ref().map(|types| &*types.options))?;
        self.reader.types = types;
        self.maintainer.set_aside(self.reader.type_bytes());
        self.keeper = self.types.is_some().then(|| Box::new(keeper));
        Ok(())
    }

    /// Brings the index up to date with the open commit. If that is refused, the index is as it was.
    #[inline(never)]
    pub(crate) fn retype(&mut self) -> Result<()> {
        let Database { reader: Reader { store, catalog, types, .. }, maintainer, keeper, orphans, .. } = self;
        let (Some(types), Some(keeper)) = (types, keeper) else { return Ok(()) };
        if !Arc::ptr_eq(catalog, &keeper.catalog) {
            (keeper.signature, keeper.catalog) = (types.options.signature(catalog, store), catalog.clone());
        }
        let graph = FactGraph { store, signature: &keeper.signature };
        let outcome = keeper
            .typist
            .commit(graph, &mut types.index, orphans.iter(), &|index| maintainer.admit_aside(index.bytes()));
        maintainer.set_aside(types.index.bytes());
        outcome.map_err(too_many)
    }

    /// Goes back to an earlier index, of which the typist remembers nothing.
    pub(crate) fn restore_types(&mut self, types: Option<Box<Types>>) {
        self.keeper = types.is_some().then(Box::default);
        self.reader.types = types;
        self.maintainer.set_aside(self.reader.type_bytes());
    }

    pub(crate) fn verify_types(&self) -> Result<()> {
        let Some(Types { options, index }) = self.types.as_deref() else { return Ok(()) };
        let graph = FactGraph { store: &self.store, signature: &options.signature(&self.catalog, &self.store) };
        let is_right = index.agrees_with(&TypeMaintainer::default().build(graph, options.radius, &|_| Ok(()))?);
        if is_right { Ok(()) } else { Err(Error::new(ErrorKind::Data, "the types differ from a fresh build")) }
    }
}

impl Types {
    pub fn new(options: TypeOptions) -> Box<Types> {
        Box::new(Types { index: TypeIndex::new(options.radius), options: Arc::new(options) })
    }
}

impl Reader {
    pub(crate) fn type_bytes(&self) -> usize {
        self.types.as_ref().map_or(0, |types| types.index.bytes())
    }
}

fn too_many(error: Error) -> Error {
    error.with_hint("raise the limit, or let the types have a smaller radius or fewer relations")
}
