//! Reading: counts, tests, answers and the schema.

use std::fmt;
use std::sync::Arc;

use super::answers::Answers;
use super::count::Count;
use super::counters::{Work, WorkCounters};
use super::cursor::Cursor;
use super::notes::StreamState;
use super::options::Options;
use super::row::{Row, slots};
use crate::catalog::{Catalog, Query, Relation, Source};
use crate::error::{counted, unknown};
use crate::limits::RELATION_ARITY;
use crate::maintain::ReservedBytes;
use crate::neighbourhood::Types;
use crate::read::{self, Steps};
use crate::store::{Element, NULL, Store, Tuple, ViewId, Weight};
use crate::strategy::Engine;
use crate::{Error, ErrorKind, Result, ToValue};

/// The state of a database after one commit.
///
/// A [`Database`](crate::Database) dereferences to the reader of its latest commit, and
/// [`freeze`](crate::Database::freeze) gives one that stays as it is. For a query, each call here takes time that does
/// not depend on the size of the data, and so does each step of an enumeration.
#[derive(Clone)]
pub struct Reader {
    pub(crate) store: Store,
    pub(crate) catalog: Arc<Catalog>,
    pub(crate) commit: u64,
    pub(crate) stream: StreamState,
    pub(crate) options: Options,
    pub(crate) work: WorkCounters,
    pub(crate) types: Option<Box<Types>>,
    /// What is held elsewhere, and counts against the memory limit.
    pub(crate) reserved: ReservedBytes,
}

impl Reader {
    pub(crate) fn empty() -> Self {
        let (store, catalog, stream, options, work, reserved) = Default::default();
        Reader { store, catalog, commit: 0, stream, options, work, types: None, reserved }
    }

    /// The number of answers or facts. A sentence has one answer or none.
    #[inline]
    pub fn count(&self, source: impl Into<Source>) -> Count {
        let mut steps = Steps::default();
        let count = self.count_with(source.into(), &mut steps);
        self.work.count.add(steps);
        count
    }

    #[inline]
    pub(crate) fn count_with(&self, source: Source, steps: &mut Steps) -> Count {
        let count = match source {
            Source::Query(query) => self.catalog.query(query).map(|entry| match &entry.source {
                None => read::count(&entry.plan.count, &self.store, steps),
                Some(source) => source.count(steps),
            }),
            Source::Relation(relation) => self.catalog.relation(relation).map(|it| it.facts.len(&self.store).into()),
        };
        Count::new(count.unwrap_or(Weight::ZERO))
    }

    /// Is this tuple an answer, or a fact? A tuple of the wrong length is neither.
    #[inline]
    pub fn contains(&self, source: impl Into<Source>, values: impl IntoIterator<Item: ToValue>) -> bool {
        slots(&self.store.elements, values).is_some_and(|tuple| self.contains_tuple(source.into(), &tuple))
    }

    fn contains_tuple(&self, source: Source, tuple: &[Element]) -> bool {
        let mut steps = Steps(1);
        let found = match source {
            Source::Query(query) => self.catalog.query(query).is_some_and(|entry| {
                let is_over_domain = tuple.len() == entry.plan.head.len() && !tuple.contains(&NULL);
                match &entry.source {
                    None => is_over_domain && read::holds(&entry.plan.formula, &self.store, tuple, &mut steps),
                    Some(source) => is_over_domain && source.contains(tuple, &mut steps),
                }
            }),
            Source::Relation(relation) => self.catalog.relation(relation).is_some_and(|entry| {
                tuple.len() == entry.facts.arity && self.store.tables[entry.facts.table_of(tuple).view].holds(tuple)
            }),
        };
        self.work.test.add(steps);
        found
    }

    /// The answers or facts, in the lexicographic order that the element order induces. Null comes first.
    pub fn answers(&self, source: impl Into<Source>) -> Answers<'_> {
        let enumerator = match source.into() {
            Source::Query(query) => self.catalog.query(query).map(|entry| &entry.enumerator),
            Source::Relation(relation) => self.catalog.relation(relation).map(|entry| &*entry.enumerator),
        };
        Answers::new(&self.store, enumerator, &self.work.enumerate)
    }

    /// The facts of a relation that have a value in any column, in the order of [`answers`](Self::answers). The call
    /// collects and sorts them, and reads no other fact.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.insert("owns", ["ada", "car"])?;
    /// db.insert("owns", ["bob", "bus"])?;
    /// let facts: Vec<_> = db.facts_with(db.relation("owns")?, "car").map(|row| row.to_strings()).collect();
    /// assert_eq!(facts, [["ada", "car"]]);
    /// # Ok(()) }
    /// ```
    pub fn facts_with<V: ToValue>(&self, relation: Relation, value: V) -> impl Iterator<Item = Row<'_>> + use<'_, V> {
        let (elements, mut facts) = (&self.store.elements, Vec::<Tuple>::new());
        let element = elements.find(value.to_value()).filter(|&element| element != NULL);
        if let Some((entry, element)) = self.catalog.relation(relation).zip(element) {
            entry.facts.mentioning(element, &self.store, |fact| facts.push(Tuple::from_slice(fact)));
        }
        facts.sort();
        facts.dedup();
        facts.into_iter().map(|fact| Row::new(elements, &fact))
    }

    /// The position of a tuple, which need not be an answer. That of a shorter tuple is after all that start with it.
    ///
    /// It fails for a value that is in no fact, since that has no place in the order.
    pub fn cursor(&self, values: impl IntoIterator<Item: ToValue>) -> Result<Cursor> {
        let place = |value: crate::Value<'_>| {
            let absent =
                || Error::new(ErrorKind::Unknown, format!("`{value}` is in no fact, so it has no place in the order"));
            self.store.elements.find(value).ok_or_else(absent)
        };
        values.into_iter().take(RELATION_ARITY).map(|value| place(value.to_value())).collect::<Result<_>>().map(Cursor)
    }

    /// The relation or query of this name, in any letter case.
    pub fn find(&self, name: &str) -> Result<Source> {
        self.catalog.find_source(name)
    }

    /// The relation of this name.
    pub fn relation(&self, name: &str) -> Result<Relation> {
        self.catalog.relation_named(name)?.ok_or_else(|| unknown("relation", name, self.catalog.relation_names()))
    }

    /// The query of this name.
    pub fn query(&self, name: &str) -> Result<Query> {
        match self.catalog.source(name) {
            Some(Source::Query(query)) => Ok(query),
            Some(Source::Relation(_)) => {
                Err(Error::new(ErrorKind::Conflict, format!("`{name}` is a relation, and not a query")))
            }
            None => Err(unknown("query", name, self.catalog.query_names())),
        }
    }

    /// Every relation, and then every query.
    pub fn sources(&self) -> Vec<Source> {
        self.relations().into_iter().map(Source::from).chain(self.queries().into_iter().map(Source::from)).collect()
    }

    /// Every relation, in the order of declaration.
    pub fn relations(&self) -> Vec<Relation> {
        self.catalog.relations.iter().map(|entry| entry.handle).collect()
    }

    /// Every query, in the order of registration.
    pub fn queries(&self) -> Vec<Query> {
        self.catalog.queries_in_order().iter().map(|entry| entry.handle).collect()
    }

    /// The name as it was first written, or `None` for a handle that is not valid here.
    pub fn name(&self, source: impl Into<Source>) -> Option<&str> {
        match source.into() {
            Source::Query(query) => self.catalog.query(query).map(|entry| &entry.name[..]),
            Source::Relation(relation) => self.catalog.relation(relation).map(|entry| &entry.name[..]),
        }
    }

    /// The variables of a query's head, or the columns of a relation if they have names.
    pub fn columns(&self, source: impl Into<Source>) -> &[String] {
        self.catalog.named(source.into()).map_or(&[], |named| named.columns)
    }

    /// The number of values in an answer or a fact.
    pub fn arity(&self, source: impl Into<Source>) -> usize {
        self.catalog.named(source.into()).map_or(0, |named| named.arity)
    }

    /// Fails unless an answer or a fact has this many values. A tuple of another length is most likely a mistake.
    pub fn check_arity(&self, source: impl Into<Source>, values: usize) -> Result<()> {
        let source = source.into();
        if values == self.arity(source) {
            return Ok(());
        }
        let (name, takes) = (self.name(source).unwrap_or_default(), counted(self.arity(source), "value"));
        Err(Error::new(ErrorKind::Arity, format!("`{name}` takes {takes}, not {values}")))
    }

    /// The positions, from zero, of the columns of a relation's [key](crate::Database::declare_key), if it has one.
    pub fn key(&self, relation: Relation) -> &[usize] {
        self.catalog.relation(relation).and_then(|entry| entry.key.as_ref()).map_or(&[], |key| &key.columns)
    }

    /// Does the relation hold in both directions?
    pub fn is_symmetric(&self, relation: Relation) -> bool {
        self.catalog.relation(relation).is_some_and(|entry| entry.facts.symmetric)
    }

    /// The engine that answers a query now: never [`Auto`](Engine::Auto), and `None` for a handle that is not valid here.
    pub fn engine_of(&self, query: Query) -> Option<Engine> {
        self.catalog.query(query).map(|entry| Engine::of(&entry.plan))
    }

    /// The number of the last commit, or zero before the first.
    pub fn commit_number(&self) -> u64 {
        self.commit
    }

    /// The stream position that a commit last [set](crate::Transaction::set_position), if any has.
    pub fn position(&self) -> Option<&[u8]> {
        self.stream.position.as_deref()
    }

    /// The work counters.
    pub fn work(&self) -> Work {
        self.work.get()
    }

    pub(crate) fn note(&self, key: &[u8]) -> Option<&[u8]> {
        self.stream.notes.get(key)
    }

    pub(crate) fn type_bytes(&self) -> usize {
        self.types.as_ref().map_or(0, |types| types.index.bytes())
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("commit", &self.commit)
            .field("elements", &self.store.tables[ViewId::DOMAIN].rows())
            .field("relations", &Vec::from_iter(self.catalog.relation_names()))
            .field("queries", &Vec::from_iter(self.catalog.query_names()))
            .finish_non_exhaustive()
    }
}
