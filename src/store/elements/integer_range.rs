//! Consecutive integers in the first slots, as the ids of a table or the vertices of a graph often arrive.

use crate::Value;
use crate::store::paged::BitSet;
use crate::store::{Element, NULL};

/// The values of the slots up to `last`. They take no room, and finding one touches no memory.
#[derive(Clone, Default)]
pub struct IntegerRange {
    /// A slot plus this is the slot's value.
    offset: i64,
    pub last: Element,
    /// The slots up to `last` that have since been freed.
    pub holes: BitSet,
    hole_count: usize,
    /// `last` while there is no hole, and else null, so that the usual test is one comparison.
    solid: Element,
}

impl IntegerRange {
    #[inline(always)]
    pub fn has(&self, element: Element) -> bool {
        element != NULL && element <= self.last && !self.holes.contains(element)
    }

    /// The fast path of [`has`](Self::has). It is always false while there is a hole.
    #[inline(always)]
    pub fn surely_has(&self, element: Element) -> bool {
        element.wrapping_sub(1) < self.solid
    }

    fn extend_to(&mut self, last: Element) {
        (self.last, self.solid) = (last, if self.hole_count == 0 { last } else { NULL });
    }

    /// Makes a hole or fills one. The slot must be in the other state.
    pub fn set_hole(&mut self, element: Element, is_hole: bool) {
        self.holes.set(element, is_hole);
        self.hole_count = self.hole_count + 2 * usize::from(is_hole) - 1;
        self.extend_to(self.last);
    }

    #[inline(always)]
    pub fn value(&self, element: Element) -> Value<'static> {
        Value::from(self.offset.wrapping_add(element.into()))
    }

    /// The slot that the value would have.
    #[inline(always)]
    pub fn slot(&self, value: Value<'_>) -> Option<Element> {
        Element::try_from(value.as_i64()?.wrapping_sub(self.offset)).ok()
    }

    /// Takes in a new element, and says so, if it extends the range or gives a hole its old value.
    pub fn add(&mut self, value: Value<'_>, element: Element) -> bool {
        if let Some(number) = value.as_i64().filter(|_| self.last == NULL) {
            self.offset = number.wrapping_sub(1);
        }
        let fits = self.slot(value) == Some(element) && element <= self.last + 1;
        if fits && element <= self.last {
            self.set_hole(element, false);
        } else if fits {
            self.extend_to(element);
        }
        fits
    }

    /// Prepares to take in an element above all others, by making holes of the slots between.
    pub fn reach(&mut self, value: Value<'_>, element: Element) {
        if let Some(number) = value.as_i64().filter(|_| self.last == NULL) {
            self.offset = number.wrapping_sub(element.into());
        }
        if self.slot(value) == Some(element) {
            (self.last + 1..element).for_each(|slot| self.set_hole(slot, true));
            self.extend_to(element - 1);
        }
    }
}
