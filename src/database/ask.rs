//! Why a tuple is an answer.

use super::Database;
use crate::why::{self, Ask};
use crate::{Count, Query, Reader, Reason, Result, Source, ToValue};

impl Database {
    /// Says why a tuple is an answer or a fact, or why not: the witness, the counterexample, the count or the path.
    ///
    /// It searches the facts round the tuple. Where that would take long, as for a rare counterexample among all
    /// elements, it [asks](Self::ask) that part of the definition as a query, which takes as long as a build.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.add_edge("a", "b")?;
    /// db.add_edge("b", "c")?;
    /// db.insert("clinic", ["c"])?;
    /// let served = db.register("served(x) := exists y: clinic(y) and dist(x, y) <= 2")?;
    ///
    /// let reason = db.why(served, ["a"])?;
    /// let exists = &reason.parts()[0];
    /// assert!(reason.holds());
    /// assert_eq!(exists.witnesses(), ["c"]);
    /// assert_eq!(exists.parts()[1].path(), ["a", "b", "c"]);
    /// # Ok(()) }
    /// ```
    pub fn why(&mut self, source: impl Into<Source>, values: impl IntoIterator<Item: ToValue>) -> Result<Reason> {
        why::explain(&self.freeze(), self, source.into(), values)
    }
}

impl Ask for Database {
    fn count(&mut self, definition: &str) -> Result<Count> {
        self.ask_count(definition)
    }

    fn read(&mut self, definition: &str, read: &mut dyn FnMut(&Reader, Query)) -> Result<()> {
        self.ask(definition, read)
    }
}
