//! The public face: a database, its transactions, and the readers of its answers.

mod asking;
#[cfg(feature = "formats")]
mod bulk;
mod changes;
mod degrees;
mod edits;
mod engines;
mod gather;
mod graph;
mod queries;
mod rebuild;
mod schema;
mod sparsity;
mod storage;
mod targets;
#[cfg(test)]
mod tests;
mod transaction;
mod types;
mod why;

pub use engines::Purpose;
pub use queries::parse;
pub use targets::is_a_query;
pub use types::Types;

use std::fmt;
use std::ops::Deref;

#[cfg(feature = "formats")]
pub(crate) use bulk::Bulk;
pub use changes::{Change, Changes};
pub use edits::Edit;
pub use sparsity::{Sparsity, SparsityAt};
pub use storage::Syncer;
pub use transaction::{Commit, Transaction};
pub use types::TypeOptions;

use crate::catalog::{Orphans, ToRelation};
use crate::plan::Views;
use crate::state::{Engine, Options, Reader};
use crate::store::{Element, Table, ViewId};
use crate::{Result, ToValue, maintain};
use changes::Subscriptions;
use engines::Order;
use storage::Storage;
use types::Keeper;

/// A set of facts, and the queries that are kept answered over it.
///
/// It is read through [`Reader`], to which it dereferences. Each update is a commit of its own; a
/// [`transaction`](Self::transaction) makes one commit of many.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// let mut db = nearfar::Database::new();
/// db.declare("trip", ["id", "route", "minutes"])?;
/// let slow = db.register("slow(r) := exists m: trip(route: r, minutes: m) and m > 30")?;
///
/// db.insert("trip", ["t1", "r2", "45"])?;
/// assert!(db.contains(slow, ["r2"]));
/// db.delete("trip", ["t1", "r2", "45"])?;
/// assert_eq!(db.count(slow), 0);
/// # Ok(()) }
/// ```
pub struct Database {
    pub(crate) reader: Reader,
    pub(crate) views: Views,
    pub(crate) maintainer: maintain::Maintainer,
    order: Option<Order>,
    /// The steps of costly commits since the engines were last looked at.
    toil: u64,
    /// What they were when a rebuild last did not fit.
    failed_toil: u64,
    subscriptions: Subscriptions,
    orphans: Orphans,
    /// Elements that gained a fact in the open transaction, if degrees are limited.
    grown: Vec<Element>,
    /// There is one just while the reader has types.
    keeper: Option<Box<Keeper>>,
    /// There is one just while the database is durable.
    storage: Option<Box<Storage>>,
    notices: Vec<String>,
}

impl Database {
    /// An empty database with the default [`Options`].
    pub fn new() -> Self {
        Database::with_options(Options::new())
    }

    /// An empty database.
    pub fn with_options(mut options: Options) -> Self {
        let (mut reader, views, mut maintainer) =
            (Reader::empty(), Views::default(), maintain::Maintainer::new(options.max_memory));
        maintainer.allow_falling_behind(options.engine != Engine::Dynamic);
        maintainer.observe(options.observer.clone());
        maintainer.add_table(&mut reader.store, ViewId::DOMAIN, Table::new(views.get(ViewId::DOMAIN).shape()));
        let (subscriptions, orphans, grown) = Default::default();
        reader.types = options.types.take().map(Types::new);
        let keeper = reader.types.is_some().then(Box::default);
        reader.options = options;
        Database {
            reader,
            views,
            maintainer,
            order: None,
            toil: 0,
            failed_toil: 0,
            subscriptions,
            orphans,
            grown,
            keeper,
            storage: None,
            notices: Vec::new(),
        }
    }

    /// Inserts a fact, and says whether it is new. The first fact under a name declares the relation.
    ///
    /// With a [`Relation`] and integer values this does no string work, and allocates only when a table grows.
    #[inline]
    pub fn insert(&mut self, relation: impl ToRelation, values: impl IntoIterator<Item: ToValue>) -> Result<bool> {
        self.alone(|transaction| transaction.insert(relation, values))
    }

    /// Deletes a fact, and says whether it was there.
    #[inline]
    pub fn delete(&mut self, relation: impl ToRelation, values: impl IntoIterator<Item: ToValue>) -> Result<bool> {
        self.alone(|transaction| transaction.delete(relation, values))
    }

    /// Deletes every fact that mentions a value, and says whether there was one.
    pub fn remove_element(&mut self, value: impl ToValue) -> Result<bool> {
        self.alone(|transaction| transaction.remove_element(value))
    }

    /// Opens a transaction, which is rolled back unless it is committed.
    #[inline]
    pub fn begin(&mut self) -> Transaction<'_> {
        Transaction::new(self)
    }

    /// Commits all the updates that `updates` makes, or none of them if it or the commit fails.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// let outcome = db.transaction(|tx| {
    ///     tx.insert("owns", ["ada", "car"])?;
    ///     tx.insert("owns", ["too", "many", "values"])
    /// });
    /// assert!(outcome.is_err());
    /// assert!(db.relation("owns").is_err());
    /// # Ok(()) }
    /// ```
    pub fn transaction<T>(&mut self, updates: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> Result<Commit> {
        let mut transaction = self.begin();
        updates(&mut transaction)?;
        transaction.commit()
    }

    /// A copy of the committed state that later updates leave alone, and that other threads can read.
    ///
    /// It takes time in proportion to the number of views, whatever the size of the data. While it lives, the first
    /// write to each page copies that page.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.add_edge("a", "b")?;
    /// let apart = db.register("apart(x, y) := dist(x, y) > 1")?;
    ///
    /// let frozen = db.freeze();
    /// let reader = std::thread::spawn(move || frozen.count(apart));
    /// db.add_edge("b", "c")?;
    /// assert_eq!(reader.join().unwrap(), 0);
    /// assert_eq!(db.count(apart), 2);
    /// # Ok(()) }
    /// ```
    pub fn freeze(&self) -> Reader {
        self.reader.clone()
    }

    #[inline(always)]
    fn alone<T>(&mut self, update: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> Result<T> {
        let mut transaction = self.begin();
        let outcome = update(&mut transaction)?;
        transaction.commit().map(|_| outcome)
    }
}

impl Default for Database {
    fn default() -> Self {
        Database::new()
    }
}

impl Deref for Database {
    type Target = Reader;

    #[inline]
    fn deref(&self) -> &Reader {
        &self.reader
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Database").field("state", &self.reader).field("options", &self.options).finish_non_exhaustive()
    }
}
