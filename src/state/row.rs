//! One answer or fact.

use std::fmt;

use triomphe::Arc;

use super::cursor::Cursor;
use crate::Value;
use crate::store::{Element, Elements, NULL};

/// The most cells that a row holds in itself. With more, moving it would cost more than finding it.
const INLINE: usize = 8;

/// One answer or fact. Its values are borrowed from the database.
#[derive(Clone)]
pub struct Row<'a> {
    elements: &'a Elements,
    /// The first cells.
    cells: [Element; INLINE],
    len: u32,
    /// All of them, if there are more.
    wide: Option<Arc<Vec<Element>>>,
}

impl<'a> Row<'a> {
    #[inline]
    pub(crate) fn new(elements: &'a Elements, cells: &[Element]) -> Self {
        let mut row = Row { elements, cells: [NULL; INLINE], len: 0, wide: None };
        row.assign(cells);
        row
    }

    /// Takes other cells. It allocates only for a wide row whose room a clone shares.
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
