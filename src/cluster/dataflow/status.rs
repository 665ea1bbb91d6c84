//! What a dataflow tells its user besides the results.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use crate::Error;

/// Something that whoever runs a dataflow should be told.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Notice {
    /// A query cannot be sharded. Worker 0 answers it, and holds every fact for that.
    #[non_exhaustive]
    OneWorker {
        /// The name of the query.
        query: String,
        /// Why it cannot be sharded, in words.
        reason: String,
    },
    /// A change names no declared relation, has the wrong arity, or comes in a message with no timestamp. It is left
    /// out, and the rest of its commit is made.
    Refused(Error),
    /// A worker has met the limit on memory. There is no output for this timestamp, or for any later one.
    Failed(Error),
}

/// Tells how much one worker holds, as of the last timestamp that it has finished.
#[derive(Clone, Debug, Default)]
pub struct Gauge(pub(super) Rc<Cell<usize>>);

impl Gauge {
    /// The number of the worker's own facts and those of its halo. A symmetric fact and its reverse count as one.
    pub fn facts(&self) -> usize {
        self.0.get()
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Notice::OneWorker { query, reason } => write!(f, "`{query}` is answered by one worker: {reason}"),
            Notice::Refused(error) => write!(f, "a change was left out: {error}"),
            Notice::Failed(error) => write!(f, "the queries are no longer answered: {error}"),
        }
    }
}
