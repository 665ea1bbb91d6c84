//! Handles, which name a relation or a query without any string work.

use std::sync::atomic::{AtomicU64, Ordering};

/// A place in a catalog. No two entries in a process have the same serial, so a stale or foreign handle finds nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Handle {
    pub serial: u64,
    pub place: usize,
}

impl Handle {
    pub fn new(place: usize) -> Self {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        Handle { serial: SERIALS.fetch_add(1, Ordering::Relaxed), place }
    }
}

/// A declared relation. It is valid in its database and in that database's frozen readers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Relation(pub(crate) Handle);

/// A registered query. It is valid in its database until it is forgotten, and in the readers frozen meanwhile.
/// Anywhere else it has no answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Query(pub(crate) Handle);

/// Anything that can be counted, tested and listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// The facts of a relation.
    Relation(Relation),
    /// The answers of a query.
    Query(Query),
}

impl From<Relation> for Source {
    #[inline]
    fn from(relation: Relation) -> Self {
        Source::Relation(relation)
    }
}

impl From<Query> for Source {
    #[inline]
    fn from(query: Query) -> Self {
        Source::Query(query)
    }
}

/// What can stand for a relation in an update: a [`Relation`] or its name. It cannot be implemented outside this crate.
pub trait ToRelation: Sealed {}

/// A relation as a caller named it.
#[derive(Clone, Copy)]
pub enum RelationRef<'a> {
    Handle(Relation),
    Name(&'a str),
}

pub trait Sealed {
    fn target(&self) -> RelationRef<'_>;
}

impl ToRelation for Relation {}
impl ToRelation for str {}
impl ToRelation for String {}
impl<T: ToRelation + ?Sized> ToRelation for &T {}

impl Sealed for Relation {
    #[inline]
    fn target(&self) -> RelationRef<'_> {
        RelationRef::Handle(*self)
    }
}

impl ToRelation for RelationRef<'_> {}

impl Sealed for RelationRef<'_> {
    #[inline]
    fn target(&self) -> RelationRef<'_> {
        *self
    }
}

impl Sealed for str {
    fn target(&self) -> RelationRef<'_> {
        RelationRef::Name(self)
    }
}

impl Sealed for String {
    fn target(&self) -> RelationRef<'_> {
        RelationRef::Name(self)
    }
}

impl<T: Sealed + ?Sized> Sealed for &T {
    #[inline]
    fn target(&self) -> RelationRef<'_> {
        T::target(self)
    }
}
