//! The elements that may be in no fact when the open transaction ends. Their slots are freed only then.

use std::ops::Range;

use crate::store::{Element, Store, ViewId};

/// The capacity, in ranges, that is kept between commits.
const KEPT: usize = 1 << 10;

/// The slots are kept in ranges, since a load takes one slot after another.
#[derive(Default)]
pub struct Orphans(Vec<Range<Element>>);

impl Orphans {
    #[inline]
    pub fn push(&mut self, element: Element) {
        match self.0.last_mut() {
            Some(last) if last.end == element => last.end += 1,
            _ => self.0.push(element..element + 1),
        }
    }

    pub fn pop(&mut self) -> Option<Element> {
        let element = self.0.last_mut()?.next_back();
        self.0.pop_if(|last| last.start == last.end);
        element
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// An element may come twice.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Element> {
        self.0.iter().cloned().flatten()
    }

    /// Frees the slots of those that are in no fact, and forgets them all.
    pub fn release(&mut self, store: &mut Store) {
        for element in self.iter().filter(|&element| !store.tables[ViewId::DOMAIN].holds(&[element])) {
            store.elements.release(element);
        }
        self.0.clear();
        self.0.shrink_to(KEPT);
    }
}
