//! The types of a database across its commits: the index that readers share, and what the writer keeps beside it.

use std::sync::Arc;

use super::graph::{FactGraph, Signature};
use super::index::TypeIndex;
use super::maintainer::TypeMaintainer;
use super::options::TypeOptions;
use crate::catalog::{Catalog, Orphans};
use crate::maintain::{BuildObserver, Maintainer};
use crate::store::{Store, ViewId};
use crate::{Error, ErrorKind, Result};

/// The neighbourhood types of one commit.
#[derive(Clone)]
pub struct Types {
    pub options: Arc<TypeOptions>,
    pub index: TypeIndex,
}

impl Types {
    /// The types of an empty database.
    pub fn new(options: TypeOptions) -> Box<Types> {
        Box::new(Types { index: TypeIndex::new(options.radius()), options: Arc::new(options) })
    }

    /// Fails if the index differs from a fresh build.
    pub fn verify(&self, catalog: &Catalog, store: &Store) -> Result<()> {
        let graph = FactGraph { store, signature: &self.options.signature(catalog, store) };
        let is_right = self.index.agrees_with(&TypeMaintainer::default().build(graph, self.index.radius, &|_| Ok(()))?);
        if is_right { Ok(()) } else { Err(Error::new(ErrorKind::Data, "the types differ from a fresh build")) }
    }
}

/// Builds and updates [`Types`] within the memory limit, which the maintainer of the views keeps for both.
#[derive(Default)]
pub struct TypeWriter {
    pub maintainer: TypeMaintainer,
    signature: Signature,
    /// The catalog that the signature was made from. Holding it makes any change copy it, so the pointers then differ.
    catalog: Arc<Catalog>,
}

impl TypeWriter {
    pub fn build(
        &mut self,
        options: TypeOptions,
        (catalog, store): (&Catalog, &Store),
        memory: &Maintainer,
        observer: &BuildObserver,
    ) -> Result<Box<Types>> {
        let graph = FactGraph { store, signature: &options.signature(catalog, store) };
        let elements = store.tables[ViewId::DOMAIN].rows().max(1) as f64;
        let index = self.maintainer.build(graph, options.radius(), &|index| {
            observer.report(index.elements() as f64 / elements)?;
            admit(index, memory)
        })?;
        Ok(Box::new(Types { options: Arc::new(options), index }))
    }

    /// Brings the index up to date with the open transaction. Refused or not, [`finish`](Self::finish) must follow.
    #[inline(never)]
    pub fn update(
        &mut self,
        Types { options, index }: &mut Types,
        (catalog, store): (&Arc<Catalog>, &Store),
        orphans: &Orphans,
        memory: &Maintainer,
    ) -> Result<()> {
        if !Arc::ptr_eq(catalog, &self.catalog) {
            (self.signature, self.catalog) = (options.signature(catalog, store), catalog.clone());
        }
        let graph = FactGraph { store, signature: &self.signature };
        self.maintainer.update(graph, index, orphans.iter(), &|index| admit(index, memory))
    }

    /// Keeps the update, or puts the index back as it was.
    pub fn finish(&mut self, Types { index, .. }: &mut Types, is_kept: bool, memory: &mut Maintainer) {
        self.maintainer.finish(index, is_kept);
        memory.set_aside(index.bytes());
    }
}

fn admit(index: &TypeIndex, memory: &Maintainer) -> Result<()> {
    let hint = "raise the limit, or let the types have a smaller radius or fewer relations";
    memory.admit_aside(index.bytes()).map_err(|error| error.with_hint(hint))
}
