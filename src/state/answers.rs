//! The iterator over answers.

use std::fmt;
use std::iter::FusedIterator;

use super::counters::SharedSteps;
use super::cursor::Cursor;
use super::row::{Row, slots};
use crate::ToValue;
use crate::read::{Enumerator, Position, Steps};
use crate::store::{Element, NULL, Store};

/// Answers in order, with constant delay and no allocation for each.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// let mut db = nearfar::Database::new();
/// for vertex in ["a", "b", "c"] {
///     db.add_vertex(vertex)?;
/// }
/// let pairs = db.register("pairs(x, y) := x != y")?;
///
/// let from_b: Vec<_> = db.answers(pairs).starting_with(["b"]).map(|row| row.to_strings()).collect();
/// assert_eq!(from_b, [["b", "a"], ["b", "c"]]);
///
/// let end_of_page = db.answers(pairs).take(4).last().unwrap().cursor();
/// assert_eq!(db.answers(pairs).after(&end_of_page).next().unwrap().to_strings(), ["c", "a"]);
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[must_use = "answers are found only as they are read"]
pub struct Answers<'a> {
    store: &'a Store,
    work: &'a SharedSteps,
    enumerator: Option<&'a Enumerator>,
    position: Position,
    /// The last row that was found in full. The answers of its run differ from it only in their last value.
    row: Row<'a>,
}

impl<'a> Answers<'a> {
    pub(crate) fn new(store: &'a Store, enumerator: Option<&'a Enumerator>, work: &'a SharedSteps) -> Self {
        Answers { store, work, enumerator, position: Position::new(), row: Row::new(&store.elements, &[]) }
    }

    /// Adds the steps to another reader's counter.
    pub(crate) fn counted_in(self, work: &'a SharedSteps) -> Self {
        Answers { work, ..self }
    }

    /// Keeps the answers whose leading values are these. The others are not visited.
    pub fn starting_with(mut self, values: impl IntoIterator<Item: ToValue>) -> Self {
        match slots(&self.store.elements, values) {
            Some(prefix) => self.position.restrict(prefix),
            None => self.position.finish(),
        }
        self
    }

    /// Keeps the answers that come after a cursor. The others are not visited.
    pub fn after(mut self, cursor: &Cursor) -> Self {
        self.position.skip_past(&cursor.0);
        self
    }

    /// Finds the next answer in full, and gives its last value.
    #[inline(never)]
    fn advance(&mut self) -> Option<Element> {
        let mut steps = Steps::default();
        let row = self.position.next(self.enumerator?, self.store, &mut steps);
        self.work.add(steps);
        self.row.assign(row?);
        Some(row?.last().copied().unwrap_or(NULL))
    }
}

impl<'a> Iterator for Answers<'a> {
    type Item = Row<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Row<'a>> {
        let last = self.position.next_in_run().or_else(|| self.advance())?;
        Some(self.row.ending_in(last))
    }
}

impl FusedIterator for Answers<'_> {}

impl fmt::Debug for Answers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answers").finish_non_exhaustive()
    }
}
