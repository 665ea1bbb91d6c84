//! One answer or fact.

use std::fmt;

use triomphe::Arc;

use super::cursor::Cursor;
use crate::limits::RELATION_ARITY;
use crate::store::{Element, Elements, NULL, Tuple};
use crate::{ToValue, Value};

/// The most cells that a row holds inline. With more, moving a row would cost more than finding it.
const INLINE: usize = 8;

/// One answer or fact. Its values are borrowed from the database.
#[derive(Clone)]
pub struct Row<'a> {
    elements: &'a Elements,
    /// The first [`INLINE`] cells.
    cells: [Element; INLINE],
    len: u32,
    /// All the cells of a row that has more than that.
    wide: Option<Arc<Vec<Element>>>,
}

impl<'a> Row<'a> {
    #[inline]
    pub(crate) fn new(elements: &'a Elements, cells: &[Element]) -> Self {
        let mut row = Row { elements, cells: [NULL; INLINE], len: 0, wide: None };
        row.assign(cells);
        row
    }

    /// Replaces the cells. It allocates only for a wide row whose buffer a clone shares.
    #[inline]
    pub(crate) fn assign(&mut self, cells: &[Element]) {
        (self.cells, self.len) = (std::array::from_fn(|at| cells.get(at).copied().unwrap_or(NULL)), cells.len() as u32);
        if cells.len() > INLINE {
            cells.clone_into(Arc::make_mut(self.wide.get_or_insert_default()));
        }
    }

    /// A copy with another last cell.
    #[inline(always)]
    pub(crate) fn ending_in(&mut self, last: Element) -> Self {
        let cells = std::array::from_fn(|at| if at as u32 + 1 == self.len { last } else { self.cells[at] });
        Row { cells, wide: self.wide.as_mut().map(|wide| share_ending_in(wide, last)), ..*self }
    }

    #[inline(always)]
    fn cells(&self) -> &[Element] {
        self.wide.as_ref().map_or(&self.cells[..self.len().min(INLINE)], |wide| wide)
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Is this the answer of a sentence?
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The value in a column, counted from zero.
    #[inline]
    pub fn get(&self, column: usize) -> Option<Value<'a>> {
        self.cells().get(column).map(|&element| self.elements.value(element))
    }

    /// The values from left to right.
    #[inline(always)]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Value<'a>> + DoubleEndedIterator + Clone {
        let elements = self.elements;
        self.cells().iter().map(move |&element| elements.value(element))
    }

    /// The values as text that outlives the database. Null is empty.
    pub fn to_strings(&self) -> Vec<String> {
        self.iter().map(|value| value.to_string()).collect()
    }

    /// The position of this row, from which [`Answers::after`](super::Answers::after) goes on.
    pub fn cursor(&self) -> Cursor {
        Cursor(self.cells().to_vec())
    }
}

#[inline(never)]
fn share_ending_in(wide: &mut Arc<Vec<Element>>, last: Element) -> Arc<Vec<Element>> {
    Arc::make_mut(wide).last_mut().into_iter().for_each(|cell| *cell = last);
    wide.clone()
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// The slots of some values, unless one has none. Between commits, just the values in the domain have a slot.
#[inline]
pub fn slots(elements: &Elements, values: impl IntoIterator<Item: ToValue>) -> Option<Tuple> {
    let mut tuple = Tuple::new();
    for value in values.into_iter().take(RELATION_ARITY + 1) {
        tuple.push(elements.find(value.to_value())?);
    }
    Some(tuple)
}
