//! Updates that happen together or not at all.

use std::fmt;
use std::sync::Arc;

use super::Database;
use crate::catalog::{Catalog, FactTables, Relation, ToRelation, Writer};
use crate::read::Steps;
use crate::state::{Reader, Remarks};
use crate::store::{Element, NULL, Tuple, ViewId};
use crate::{Error, Result, ToValue};

/// Updates that become one commit. Dropping it rolls them back, and its declarations too.
///
/// An update that is refused for its name or its arity changes nothing, and the transaction can go on. After one has met
/// the memory limit, every further call fails.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// let mut db = nearfar::Database::new();
/// let mut tx = db.begin();
/// for city in ["Oslo", "Bergen"] {
///     tx.insert("city", [city])?;
/// }
/// assert_eq!(tx.commit()?.number(), 1);
/// # Ok(()) }
/// ```
#[must_use = "a transaction is rolled back unless it is committed"]
pub struct Transaction<'a> {
    pub(crate) db: &'a mut Database,
    /// The catalog as it was, once something has been declared.
    pub(crate) old_catalog: Option<Arc<Catalog>>,
    /// The error that left the views half updated.
    failure: Option<Error>,
    pub(crate) remarks: Option<Box<Remarks>>,
    is_open: bool,
}

/// A commit that has happened. Its changes to a query are in [`Database::changes`] until the next one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Commit {
    number: u64,
}

impl Commit {
    /// The first commit of a database is number 1. Every commit takes the next number, even if it changes nothing.
    pub fn number(&self) -> u64 {
        self.number
    }
}

impl<'a> Transaction<'a> {
    #[inline]
    pub(crate) fn new(db: &'a mut Database) -> Self {
        Transaction { db, old_catalog: None, failure: None, remarks: None, is_open: true }
    }

    /// Inserts a fact, and says whether it is new. The first fact under a name declares the relation.
    #[inline]
    pub fn insert(&mut self, relation: impl ToRelation, values: impl IntoIterator<Item: ToValue>) -> Result<bool> {
        let mut fact = Tuple::new();
        let relation = self.prepare_insert(relation.target(), values, &mut fact)?;
        self.set(relation, &fact, true)
    }

    /// Deletes a fact, and says whether it was there.
    #[inline]
    pub fn delete(&mut self, relation: impl ToRelation, values: impl IntoIterator<Item: ToValue>) -> Result<bool> {
        let mut fact = Tuple::new();
        let relation = self.prepare_delete(relation.target(), values, &mut fact)?;
        relation.map_or(Ok(false), |relation| self.set(relation, &fact, false))
    }

    /// Deletes every fact that mentions a value, and says whether there was one.
    pub fn remove_element(&mut self, value: impl ToValue) -> Result<bool> {
        let reader = &self.db.reader;
        let Some(element) = reader.store.elements.find(value.to_value()).filter(|&element| element != NULL) else {
            return Ok(false);
        };
        let mut doomed = Vec::new();
        for entry in &reader.catalog.relations {
            entry.facts.mentioning(element, &reader.store, |fact| doomed.push((entry.handle, fact.to_vec())));
        }
        doomed.iter().try_fold(false, |changed, (relation, fact)| Ok(self.set(*relation, fact, false)? || changed))
    }

    /// Notes how far a stream has been read, in any form that the caller likes. It becomes the database's
    /// [`position`](crate::Reader::position) with this commit and is stored with it, so a consumer that resumes from
    /// there applies each update exactly once.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.transaction(|tx| {
    ///     tx.set_position("offset 42");
    ///     tx.insert("paid", ["ada", "bob"])
    /// })?;
    /// assert_eq!(db.position(), Some(&b"offset 42"[..]));
    /// # Ok(()) }
    /// ```
    pub fn set_position(&mut self, position: impl AsRef<[u8]>) {
        self.remarks.get_or_insert_default().position = Some(position.as_ref().into());
    }

    /// Makes the updates one commit. If that is refused, they are rolled back.
    #[inline]
    pub fn commit(mut self) -> Result<Commit> {
        self.check()?;
        let db = &mut *self.db;
        db.maintainer.settle(&mut db.reader.store)?;
        if let Some(most) = db.options.max_degree {
            db.check_degrees(most)?;
        }
        if db.storage.is_some() || self.remarks.is_some() {
            return self.commit_with_storage();
        }
        db.conclude()?;
        Ok(self.publish())
    }

    #[inline(never)]
    fn commit_with_storage(mut self) -> Result<Commit> {
        let remarks = self.remarks.take().map_or_else(Remarks::default, |remarks| *remarks);
        self.db.log_and_conclude(&remarks)?;
        self.db.reader.adopt(remarks);
        let commit = self.publish();
        self.db.checkpoint_if_due();
        Ok(commit)
    }

    #[inline(always)]
    fn publish(&mut self) -> Commit {
        let db = &mut *self.db;
        db.reader.commit += 1;
        db.subscriptions.committed(db.maintainer.undo_log(), &db.reader.store, &db.orphans);
        let steps = self.close();
        self.db.review(steps);
        Commit { number: self.db.reader.commit }
    }

    /// Takes the updates back, as dropping the transaction does.
    pub fn rollback(self) {}

    /// Keeps what was declared. That is a commit only if it changed facts.
    pub(crate) fn keep(mut self) -> Result<()> {
        if self.db.maintainer.undo_log().is_empty() {
            self.db.log_declarations()?;
            self.close();
            return Ok(());
        }
        self.commit().map(drop)
    }

    #[inline]
    fn close(&mut self) -> Steps {
        let db = &mut *self.db;
        let steps = db.maintainer.take_steps();
        db.reader.work.update += steps.0;
        if let Some(keeper) = &mut db.keeper {
            db.reader.work.update += keeper.typist.close().0;
        }
        db.grown.clear();
        if !db.orphans.is_empty() {
            db.release_orphans();
        }
        if self.old_catalog.is_some() {
            db.collect_garbage();
        }
        self.is_open = false;
        steps
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Makes every further call fail with this error.
    pub(crate) fn fail(&mut self, error: Error) -> Error {
        self.failure.insert(error).clone()
    }

    #[inline(never)]
    pub(crate) fn set(&mut self, relation: Relation, fact: &[Element], present: bool) -> Result<bool> {
        self.prefetch(relation, fact);
        self.set_prefetch(relation, fact, present)
    }

    /// Starts to load what an update of this fact will touch.
    #[inline(always)]
    pub(crate) fn prefetch(&self, relation: Relation, fact: &[Element]) {
        let Database { reader: Reader { store, catalog, .. }, maintainer, .. } = &*self.db;
        maintainer.prefetch(store, catalog.relations[relation.0.place].facts.whole.view, fact);
    }

    #[inline(never)]
    pub(crate) fn set_prefetch(&mut self, relation: Relation, fact: &[Element], present: bool) -> Result<bool> {
        self.check()?;
        let Database { reader, maintainer, orphans, grown, keeper, storage, .. } = &mut *self.db;
        let facts: &FactTables = &reader.catalog.relations[relation.0.place].facts;
        let outcome = Writer { maintainer, store: &mut reader.store, orphans }.set(facts, fact, present);
        if reader.options.max_degree.is_some() && present && fact.len() > 1 && matches!(outcome, Ok(true)) {
            grown.extend(fact.iter().filter(|&&element| element != NULL));
        }
        if let (Some(keeper), Ok(true)) = (keeper, &outcome) {
            keeper.typist.note(relation.0.place, fact);
        }
        if let (Some(storage), Ok(true)) = (storage, &outcome) {
            storage.draft_fact(relation, fact, present, &reader.store.elements);
        }
        outcome.map_err(|error| self.fail(error))
    }
}

impl Drop for Transaction<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.is_open {
            self.db.maintainer.roll_back(&mut self.db.reader.store);
            if let Some(storage) = &mut self.db.storage {
                storage.clear_draft();
            }
            if let Some(old) = &self.old_catalog {
                // The queries may have new plans.
                let queries = self.db.reader.catalog.queries.clone();
                self.db.reader.catalog = Arc::new(Catalog { queries, ..Catalog::clone(old) });
            }
            self.close();
        }
    }
}

impl fmt::Debug for Transaction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction").field("failure", &self.failure).finish_non_exhaustive()
    }
}

impl Database {
    /// The last steps that can refuse a commit. Once they have succeeded, it cannot be rolled back.
    #[inline(always)]
    pub(crate) fn conclude(&mut self) -> Result<()> {
        if self.maintainer.is_behind() {
            self.catch_up()
        } else if self.keeper.is_some() {
            self.retype()
        } else {
            Ok(())
        }
    }

    fn release_orphans(&mut self) {
        let store = &mut self.reader.store;
        for element in self.orphans.iter().filter(|&element| !store.tables[ViewId::DOMAIN].holds(&[element])) {
            store.elements.release(element);
        }
        self.orphans.clear();
    }
}
