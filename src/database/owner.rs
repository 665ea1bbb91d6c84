//! The parts of a database.

use std::fmt;
use std::ops::Deref;

use super::holders::Holders;
use super::subscriptions::Subscriptions;
use crate::catalog::{DegreeLimit, Orphans};
use crate::durability::Storage;
use crate::maintain::Maintainer;
use crate::neighbourhood::{TypeWriter, Types};
use crate::plan::Views;
use crate::state::Reservation;
use crate::store::{Table, ViewId};
use crate::strategy::Strategy;
use crate::{Engine, Options, Reader};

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
    /// The catalog and the tables, which is all that a frozen copy needs.
    pub(crate) reader: Reader,
    /// The definitions of the views that the maintainer keeps up to date.
    pub(crate) views: Views,
    pub(super) maintainer: Maintainer,
    pub(super) holders: Holders,
    pub(super) strategy: Strategy,
    pub(super) subscriptions: Subscriptions,
    pub(super) orphans: Orphans,
    pub(super) degree_limit: Option<DegreeLimit>,
    /// There is one just while the reader has types.
    pub(super) type_writer: Option<Box<TypeWriter>>,
    /// There is one just while the database is durable.
    pub(crate) storage: Option<Box<Storage>>,
    pub(crate) notices: Vec<String>,
    /// Counts the notes of streams against the memory limit.
    pub(super) note_room: Reservation,
}

impl Database {
    /// An empty database with the default [`Options`].
    pub fn new() -> Self {
        Database::with_options(Options::new())
    }

    /// An empty database.
    pub fn with_options(mut options: Options) -> Self {
        let maintainer = Maintainer::new(options.max_memory);
        let reserved = maintainer.reserved().clone();
        let mut db = Database {
            reader: Reader { types: options.types.take().map(Types::new), reserved, ..Reader::empty() },
            views: Views::default(),
            maintainer,
            holders: Holders::default(),
            strategy: Strategy::default(),
            subscriptions: Subscriptions::default(),
            orphans: Orphans::default(),
            degree_limit: None,
            type_writer: None,
            storage: None,
            notices: Vec::new(),
            note_room: Reservation::lasting(),
        };
        let domain = Table::new(db.views.get(ViewId::DOMAIN).shape());
        db.maintainer.add_table(&mut db.reader.store, ViewId::DOMAIN, domain);
        db.type_writer = db.types.is_some().then(Box::default);
        db.configure(options);
        db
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

    /// Hands the options to the parts, before there are any queries. The caller sees to the memory limit and the types.
    pub(super) fn configure(&mut self, options: Options) {
        self.maintainer.allow_falling_behind(options.engine != Engine::Dynamic);
        self.maintainer.observe(options.observer.clone());
        self.strategy = Strategy::new(options.engine, options.light_degree);
        self.degree_limit = options.max_degree.map(DegreeLimit::new);
        self.reader.options = options;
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
