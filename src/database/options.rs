//! What a caller can choose about a database.

use super::TypeOptions;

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
    pub(super) max_degree: Option<usize>,
    pub(super) max_memory: usize,
    /// A database takes these out, since they can be changed later.
    pub(super) types: Option<TypeOptions>,
}

impl Options {
    /// Any degree, 8 GiB of memory, and no types.
    pub fn new() -> Self {
        Options { max_degree: None, max_memory: usize::try_from(8u64 << 30).unwrap_or(usize::MAX), types: None }
    }

    /// Refuses a commit after which an element would share facts with more than `neighbours` other elements.
    #[must_use]
    pub fn max_degree(mut self, neighbours: usize) -> Self {
        self.max_degree = Some(neighbours);
        self
    }

    /// Refuses an update or a query that would make the elements, facts, views and types grow beyond about this many
    /// bytes. Pages that only frozen readers still hold are not counted.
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
}

impl Default for Options {
    fn default() -> Self {
        Options::new()
    }
}
