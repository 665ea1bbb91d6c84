//! How a transaction ends: the steps of a commit, and the rollback.

use std::fmt;
use std::sync::Arc;

use crate::catalog::Catalog;
use crate::read::Steps;
use crate::state::{NoteChanges, StreamChanges};
use crate::{Database, Error, Result};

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
    pub(super) old_catalog: Option<Arc<Catalog>>,
    /// The error that left the views half updated.
    failure: Option<Error>,
    stream: Option<Box<StreamChanges>>,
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
        db.maintainer.begin(&db.reader.store);
        Transaction { db, old_catalog: None, failure: None, stream: None, is_open: true }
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
        self.stream.get_or_insert_default().position = Some(position.as_ref().into());
    }

    /// The changes to the notes of streams that are stored with this commit.
    pub(crate) fn notes(&mut self) -> &mut NoteChanges {
        &mut self.stream.get_or_insert_default().notes
    }

    /// Makes the updates one commit. If that is refused, they are rolled back.
    #[inline]
    pub fn commit(mut self) -> Result<Commit> {
        self.check()?;
        let db = &mut *self.db;
        db.maintainer.settle(&mut db.reader.store)?;
        if let Some(limit) = &mut db.degree_limit {
            limit.check(&db.reader.catalog, &db.reader.store)?;
        }
        if db.storage.is_some() || self.stream.is_some() {
            return self.commit_with_storage();
        }
        db.finish_derived(|_| Ok(()))?;
        Ok(self.publish())
    }

    /// The commit is stored only once nothing else can refuse it, so a crash never brings back one that was refused.
    #[inline(never)]
    fn commit_with_storage(mut self) -> Result<Commit> {
        let stream = self.stream.take().map_or_else(StreamChanges::default, |changes| *changes);
        if stream.notes.may_be_refused {
            self.admit_notes(&stream)?;
        }
        self.db.finish_derived(|db| db.store_commit(db.commit + 1, &stream))?;
        let Database { reader, note_room, .. } = &mut *self.db;
        reader.stream.apply(&stream);
        note_room.track(reader, reader.stream.notes.bytes());
        let commit = self.publish();
        self.db.checkpoint_if_due();
        Ok(commit)
    }

    /// Refuses notes that would grow beyond the memory limit.
    fn admit_notes(&mut self, changes: &StreamChanges) -> Result<()> {
        let Database { reader, note_room, .. } = &mut *self.db;
        // Notes that replace or remove others may fit although the sum of all does not.
        let outcome = note_room.resize(reader, reader.stream.most_bytes_after(changes));
        let outcome = outcome.or_else(|_| note_room.resize(reader, reader.stream.bytes_after(changes)));
        outcome.map_err(|error| error.with_hint("raise the limit, or shorten the window"))
    }

    #[inline(always)]
    fn publish(&mut self) -> Commit {
        let db = &mut *self.db;
        db.reader.commit += 1;
        db.subscriptions.committed(db.maintainer.undo_log(), &db.reader.store, &db.orphans);
        let steps = self.close();
        self.db.rebuild_if_due(steps);
        Commit { number: self.db.reader.commit }
    }

    /// Takes the updates back, as dropping the transaction does.
    pub fn rollback(self) {}

    /// Keeps what was declared. That takes a commit number only if it changed facts.
    pub(crate) fn commit_declarations(mut self) -> Result<()> {
        if !self.db.maintainer.undo_log().is_empty() {
            return self.commit().map(drop);
        }
        if self.db.storage.as_ref().is_some_and(|storage| storage.has_pending()) {
            self.db.store_commit(self.db.commit, &StreamChanges::default())?;
        }
        self.close();
        Ok(())
    }

    /// Ends the transaction, committed or not, and returns the steps that its views took.
    #[inline]
    fn close(&mut self) -> Steps {
        let db = &mut *self.db;
        let steps = db.maintainer.end();
        db.reader.work.update += steps.0;
        if let Some(types) = &mut db.type_writer {
            db.reader.work.update += types.maintainer.close().0;
        }
        if let Some(limit) = &mut db.degree_limit {
            limit.clear();
        }
        if !db.orphans.is_empty() {
            db.orphans.release(&mut db.reader.store);
        }
        if self.old_catalog.is_some() {
            db.hold_for_relations();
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
}

impl Drop for Transaction<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.is_open {
            self.db.maintainer.roll_back(&mut self.db.reader.store);
            if let Some(storage) = &mut self.db.storage {
                storage.discard_pending();
            }
            if let Some(old) = &self.old_catalog {
                // A rebuild may have given the queries new plans, and those stay.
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
