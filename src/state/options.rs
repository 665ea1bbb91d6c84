//! What a caller can choose about a database.

use std::ops::ControlFlow;

use crate::maintain::BuildObserver;
use crate::neighbourhood::TypeOptions;
use crate::strategy::Engine;

/// The settings of a [`Database`](crate::Database).
///
/// ```
/// use nearfar::{Database, ErrorKind, Options};
///
/// let mut db = Database::with_options(Options::new().max_degree(1));
/// db.add_edge("a", "b").unwrap();
/// assert_eq!(db.add_edge("a", "c").unwrap_err().kind(), ErrorKind::Degree);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub(crate) max_degree: Option<usize>,
    pub(crate) max_memory: usize,
    pub(crate) engine: Engine,
    pub(crate) light_degree: usize,
    /// A database moves these to its index of types, since `set_types` can change them later.
    pub(crate) types: Option<TypeOptions>,
    pub(crate) observer: BuildObserver,
    /// Queries are compiled and stored, but not built, since workers answer them.
    pub(crate) is_dormant: bool,
}

impl Options {
    /// Any degree, 8 GiB of memory, an engine to suit each query, and no types.
    pub fn new() -> Self {
        let max_memory = usize::try_from(8u64 << 30).unwrap_or(usize::MAX);
        let observer = BuildObserver::default();
        Options {
            max_degree: None,
            max_memory,
            engine: Engine::Auto,
            light_degree: 32,
            types: None,
            observer,
            is_dormant: false,
        }
    }

    /// Chooses the engine of every query.
    #[must_use]
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Takes an element for a hub if it is in more facts than this, which is 32 at first. It changes costs, and no answer.
    #[must_use]
    pub fn light_degree(mut self, facts: usize) -> Self {
        self.light_degree = facts;
        self
    }

    /// Refuses a commit after which an element would share facts with more than `neighbours` other elements.
    #[must_use]
    pub fn max_degree(mut self, neighbours: usize) -> Self {
        self.max_degree = Some(neighbours);
        self
    }

    /// Refuses an update or a query that would make the elements, facts, views and types grow beyond about this many
    /// bytes, with the windows and notes of streams. Work in progress may take as much again. Pages that only frozen
    /// readers still hold are not counted.
    #[must_use]
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.max_memory = bytes;
        self
    }

    /// Keeps the neighbourhood type of every element, for the [`census`](crate::Reader::census) and to answer
    /// [`ask`](crate::Database::ask) from.
    #[must_use]
    pub fn types(mut self, types: TypeOptions) -> Self {
        self.types = Some(types);
        self
    }

    /// Tells `observer`, many times a second, roughly what share of a build of views or types is done, from 0 to 1.
    ///
    /// If it breaks, the call that needed the build fails as [`Interrupted`](crate::ErrorKind::Interrupted) and changes
    /// nothing. It is not stored with the other options.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use nearfar::{Database, ErrorKind, Options};
    ///
    /// let mut db = Database::with_options(Options::new().on_build(|_share| ControlFlow::Break(())));
    /// db.add_edge("a", "b").unwrap();
    /// assert_eq!(db.register("far(x, y) := dist(x, y) > 2").unwrap_err().kind(), ErrorKind::Interrupted);
    /// assert!(db.queries().is_empty());
    /// ```
    #[must_use]
    pub fn on_build(mut self, observer: impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        self.observer = BuildObserver::new(observer);
        self
    }

    /// Keeps no types, as at first. It drops those of a database that is being [opened](crate::Database::open_with).
    #[must_use]
    pub fn without_types(mut self) -> Self {
        self.types = None;
        self
    }
}

impl Default for Options {
    fn default() -> Self {
        Options::new()
    }
}
