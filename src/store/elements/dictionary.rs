//! The dictionary between values and slots.

use triomphe::Arc;

use super::integer_range::IntegerRange;
use super::slot_map::SlotMap;
use crate::store::paged::{Array, BitSet};
use crate::store::{Element, NULL};
use crate::value::Repr;
use crate::{Error, ErrorKind, Result, Value};

/// Stands in `numbers` for a value that is in `texts`.
const TEXT: i64 = i64::MIN;

/// The highest slot. One more is above every element, and so can end a search.
const LAST: Element = Element::MAX - 1;

/// Values and their slots. A new value takes the lowest free slot and keeps it until it is released.
#[derive(Clone, Default)]
pub struct Elements {
    range: IntegerRange,
    /// The slots of the values outside `range`, which `numbers` and `texts` hold.
    slots: SlotMap,
    numbers: Array<i64>,
    texts: Array<Option<Arc<str>>>,
    text_bytes: usize,
    /// The released slots up to `highest`.
    free: BitSet,
    highest: Element,
}

impl Elements {
    #[inline(always)]
    pub fn find(&self, value: Value<'_>) -> Option<Element> {
        match self.range.slot(value) {
            Some(element) if self.range.surely_has(element) => Some(element),
            _ => self.find_other(value),
        }
    }

    #[inline(never)]
    fn find_other(&self, value: Value<'_>) -> Option<Element> {
        match self.range.slot(value) {
            Some(element) if self.range.has(element) => Some(element),
            _ if value.is_null() => Some(NULL),
            _ => self.slots.find(value, |element| self.value(element) == value),
        }
    }

    #[inline(always)]
    pub fn value(&self, element: Element) -> Value<'_> {
        if self.range.surely_has(element) { self.range.value(element) } else { self.other_value(element) }
    }

    #[inline(never)]
    fn other_value(&self, element: Element) -> Value<'_> {
        if self.range.has(element) {
            return self.range.value(element);
        }
        match self.numbers.get(element) {
            Some(&number) if number != TEXT && element != NULL => Value::from(number),
            _ => self.texts.get(element).and_then(Option::as_deref).map_or(Value::NULL, Value::from),
        }
    }

    /// Puts in `found` the slots of most texts, and prefetches what `find` will read for other values. Each step of the
    /// lookup is taken for all values at once, so that their cache misses overlap.
    #[cfg(feature = "formats")]
    pub fn find_ahead(&self, values: &[Value<'_>], found: &mut [Element]) {
        use crate::store::prefetch::prefetch;
        let in_range = |value| self.range.slot(value).is_some_and(|element| element <= self.range.last);
        let keyed = values.iter().copied().enumerate().filter(|&(_, value)| !value.is_null() && !in_range(value));
        let guesses = self.slots.guess(keyed);
        let mut texts = Vec::with_capacity(guesses.len());
        for (place, element) in guesses {
            match (values[place].0, self.texts.get(element)) {
                (Repr::Text(wanted), Some(text)) => {
                    prefetch(text);
                    texts.push((place, element, wanted, text));
                }
                _ => self.numbers.get(element).into_iter().for_each(|number| prefetch(number)),
            }
        }
        texts.iter().filter_map(|(.., text)| text.as_deref()).for_each(|text| prefetch(text.as_ptr()));
        for (place, element, wanted, text) in texts {
            if text.as_deref() == Some(wanted) {
                found[place] = element;
            }
        }
    }

    /// Gives a slot to a value that has none.
    pub fn add(&mut self, value: Value<'_>) -> Result<Element> {
        let element = match self.free.next(NULL) {
            Some(element) => {
                self.free.set(element, false);
                element
            }
            None => self.grow()?,
        };
        self.place(value, element);
        Ok(element)
    }

    /// Gives the slot above all others to a value that has none, or for null leaves that slot free.
    pub fn append(&mut self, value: Value<'_>) -> Result<()> {
        let element = self.grow()?;
        if value.is_null() {
            self.free.set(element, true);
        } else {
            self.range.reach(value, element);
            self.place(value, element);
        }
        Ok(())
    }

    /// Is this slot, which is at most the highest, without an element?
    pub fn is_free(&self, element: Element) -> bool {
        self.free.contains(element)
    }

    #[inline]
    fn grow(&mut self) -> Result<Element> {
        if self.highest == LAST {
            return Err(Error::new(ErrorKind::Limit, format!("a database holds at most {LAST} elements")));
        }
        self.highest += 1;
        Ok(self.highest)
    }

    #[inline]
    fn place(&mut self, value: Value<'_>, element: Element) {
        if self.range.add(value, element) {
            return;
        }
        *self.numbers.get_mut(element) = match value.0 {
            Repr::Integer(number) if number != TEXT => number,
            _ => {
                let text = value.text();
                self.text_bytes += held_bytes(&text);
                *self.texts.get_mut(element) = Some(Arc::from(&*text));
                TEXT
            }
        };
        self.slots.insert(value, element);
    }

    /// Frees a slot, unless it is free already.
    pub fn release(&mut self, element: Element) {
        if element > self.highest || self.free.contains(element) {
            return;
        }
        match self.numbers.get(element) {
            _ if self.range.has(element) => self.range.set_hole(element, true),
            Some(&number) if number != TEXT => self.slots.remove(Value::from(number), element),
            _ => {
                let Some(text) = self.texts.get_mut(element).take() else { return };
                self.text_bytes -= held_bytes(&text);
                self.slots.remove(Value::from(&*text), element);
            }
        }
        self.free.set(element, true);
    }

    /// No element has a higher slot.
    pub fn highest(&self) -> Element {
        self.highest
    }

    pub fn bytes(&self) -> usize {
        let values = self.numbers.bytes() + self.texts.bytes() + self.text_bytes;
        values + self.slots.bytes() + self.free.bytes() + self.range.holes.bytes()
    }
}

/// The bytes of a text, with its reference count and the allocator's header.
fn held_bytes(text: &str) -> usize {
    text.len() + 2 * size_of::<usize>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_their_slots_and_holes_fill_from_below() {
        let texts: Vec<String> = (-40..0)
            .map(|number: i64| number.to_string())
            .chain((0..300i64).flat_map(|i| [i.to_string(), (i << 40 | 1 << 39).to_string(), format!("v{i}")]))
            .chain([i64::MIN.to_string(), u64::MAX.to_string(), String::new()])
            .collect();
        let values: Vec<Value<'_>> = texts.iter().map(|text| Value::from(&text[..])).collect();
        let mut elements = Elements::default();
        for (slot, &value) in (1..).zip(&values) {
            assert_eq!(elements.add(value).unwrap(), slot);
        }
        (2..=elements.highest()).step_by(2).for_each(|slot| elements.release(slot));
        for (slot, &value) in (1..).zip(&values) {
            assert_eq!(elements.find(value), (slot % 2 == 1).then_some(slot));
            assert!(slot % 2 == 0 || elements.value(slot) == value);
        }
        assert_eq!(elements.add(Value::from("new")).unwrap(), 2);
        for (slot, number) in [(4, -37), (6, -39)] {
            assert_eq!(elements.add(Value::from(number)).unwrap(), slot);
            assert_eq!((elements.find(Value::from(number)), elements.value(slot)), (Some(slot), Value::from(number)));
        }
    }
}
