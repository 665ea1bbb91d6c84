//! The elements that may be in no fact when the open transaction ends. Their slots are freed only then.

use std::ops::Range;

use crate::limits::RELATION_ARITY;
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
            _ => {
                if self.0.len() == self.0.capacity() {
                    self.make_room();
                }
                self.0.push(element..element + 1)
            }
        }
    }

    /// Merges the ranges, so that an element that comes and goes many times takes room once. Those that may be of the
    /// latest fact stay as they are, for [`pop`](Self::pop).
    #[cold]
    fn make_room(&mut self) {
        let Some(older) = self.0.len().checked_sub(RELATION_ARITY + 1).filter(|&older| older > KEPT) else { return };
        let latest = self.0.split_off(older);
        self.0.sort_unstable_by_key(|range| range.start);
        self.0.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            kept.end = if touches { kept.end.max(next.end) } else { kept.end };
            touches
        });
        self.0.extend(latest);
        self.0.reserve(self.0.len());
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
