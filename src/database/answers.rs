//! The iterator over answers, and its rows.

use std::fmt;
use std::iter::FusedIterator;

use super::{Cursor, Reader};
use crate::answers::{Lister, Steps, Walk};
use crate::store::{Element, Elements, Tuple};
use crate::{ToValue, Value};

/// Answers in order, with constant delay and no allocation.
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
    reader: &'a Reader,
    lister: Option<&'a Lister>,
    walk: Walk,
}

impl<'a> Answers<'a> {
    pub(super) fn new(reader: &'a Reader, lister: Option<&'a Lister>) -> Self {
        Answers { reader, lister, walk: Walk::new() }
    }

    /// Keeps the answers whose leading values are these. The others are not visited.
    pub fn starting_with(mut self, values: impl IntoIterator<Item: ToValue>) -> Self {
        match self.reader.elements(values) {
            Some(prefix) => self.walk.restrict(prefix),
            None => self.walk.finish(),
        }
        self
    }

    /// Keeps the answers that come after a cursor. The others are not visited.
    pub fn after(mut self, cursor: &Cursor) -> Self {
        self.walk.skip_past(&cursor.0);
        self
    }
}

impl<'a> Iterator for Answers<'a> {
    type Item = Row<'a>;

    #[inline]
    fn next(&mut self) -> Option<Row<'a>> {
        let (Reader { store, work, .. }, mut steps) = (self.reader, Steps::default());
        let tuple = self.walk.next(self.lister?, store, &mut steps);
        work.enumerate.add(steps);
        tuple.map(|tuple| Row::new(&store.elements, tuple))
    }
}

impl FusedIterator for Answers<'_> {}

impl fmt::Debug for Answers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answers").finish_non_exhaustive()
    }
}

/// One answer or fact. Its values are borrowed from the database.
#[derive(Clone)]
pub struct Row<'a> {
    elements: &'a Elements,
    tuple: Tuple,
}

impl<'a> Row<'a> {
    #[inline]
    pub(super) fn new(elements: &'a Elements, tuple: &[Element]) -> Self {
        Row { elements, tuple: Tuple::from_slice(tuple) }
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> usize {
        self.tuple.len()
    }

    /// Is this the answer of a sentence?
    pub fn is_empty(&self) -> bool {
        self.tuple.is_empty()
    }

    /// The value in a column, counted from zero.
    #[inline]
    pub fn get(&self, column: usize) -> Option<Value<'a>> {
        self.tuple.get(column).map(|&element| self.elements.value(element))
    }

    /// The values from left to right.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Value<'a>> + DoubleEndedIterator + Clone {
        self.tuple.iter().map(|&element| self.elements.value(element))
    }

    /// The values as text that outlives the database. Null is empty.
    pub fn to_strings(&self) -> Vec<String> {
        self.iter().map(|value| value.to_string()).collect()
    }

    /// The position of this row, from which [`Answers::after`] goes on.
    pub fn cursor(&self) -> Cursor {
        Cursor(self.tuple.to_vec())
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
