//! Changing one row of a table.

use super::rows::{LARGE, Table};
use crate::store::{Element, Tuple, Weight};

impl Table {
    /// Changes the weight of a row from `old`, which it has now, to `new`, which is another.
    #[inline(always)]
    pub fn set(&mut self, row: &[Element], old: &Weight, new: &Weight) {
        debug_assert!(*old == self.weight(row) && old != new, "a change starts from the stored weight");
        debug_assert!(self.shape.weighted || matches!(new, Weight::Small(0 | 1)), "a set holds a row once");
        if !self.shape.weighted {
            return self.flip(row, old.is_zero());
        }
        let delta = old.small().zip(new.small()).and_then(|(old, new)| i32::try_from(new.checked_sub(old)?).ok());
        match delta {
            Some(delta) if row.len() == 1 && self.add(row, delta, true).is_some() => {}
            _ => self.set_weight(row, old, new),
        }
    }

    /// Puts a row that is absent into a table with no weights, or takes out one that is present.
    #[inline(always)]
    fn flip(&mut self, row: &[Element], present: bool) {
        match *row {
            [] => {}
            [element] => self.members.set(element, present),
            [anchor, only] => self.primary.set(anchor, &[only], 1, present),
            [anchor, ref rest @ ..] => self.set_wide(anchor, rest, present.into()),
        }
        self.note_flip(row, present);
    }

    /// Counts a row that came or went, and updates the secondary indexes.
    #[inline(always)]
    fn note_flip(&mut self, row: &[Element], present: bool) {
        self.rows = self.rows + 2 * usize::from(present) - 1;
        self.indexes.iter_mut().for_each(|index| index.set(row, present));
    }

    #[inline(never)]
    fn set_weight(&mut self, row: &[Element], old: &Weight, new: &Weight) {
        self.total += &(new - old);
        let (word, flips) = (word_for(new), old.is_zero() || new.is_zero());
        if !row.is_empty() && (word == LARGE || word_for(old) == LARGE) {
            self.set_large(row, (word == LARGE).then_some(new));
        }
        match *row {
            [] => {}
            [element] => {
                self.member_weights.set(element, word);
                if flips {
                    self.members.set(element, word != 0);
                }
            }
            [anchor, only] => self.primary.set(anchor, &[only, word], 1, word != 0),
            [anchor, ref rest @ ..] => self.set_wide(anchor, rest, word),
        }
        if flips {
            self.note_flip(row, word != 0);
        }
    }

    /// The fast path of most changes to weighted views: adds to a small weight of a row of one or two columns with one
    /// search, and returns the old weight. It changes nothing and returns `None` if the row cannot be written in place,
    /// or would come or go without `may_flip`.
    #[inline(always)]
    pub fn add(&mut self, row: &[Element], delta: i32, may_flip: bool) -> Option<u32> {
        debug_assert!(self.shape.weighted && delta != 0);
        let change = |old: u32| {
            let new = old.checked_add_signed(delta)?;
            (old != LARGE && new != LARGE && (may_flip || old != 0 && new != 0)).then_some(new)
        };
        let old = match *row {
            [element] => self.member_weights.update(element, change)?,
            [anchor, only] => self.primary.update([anchor, only], change)?,
            _ => return None,
        };
        self.total.add_small(delta.into());
        if old == 0 || old.wrapping_add_signed(delta) == 0 {
            if let [element] = *row {
                self.members.set(element, old == 0);
            }
            self.note_flip(row, old == 0);
        }
        Some(old)
    }

    #[inline(never)]
    fn set_wide(&mut self, anchor: Element, rest: &[Element], word: u32) {
        let entry: Tuple = rest.iter().copied().chain(self.shape.weighted.then_some(word)).collect();
        self.primary.set(anchor, &entry, rest.len(), word != 0);
    }

    #[cold]
    fn set_large(&mut self, row: &[Element], weight: Option<&Weight>) {
        match weight {
            Some(weight) => self.large.insert(row.to_vec(), weight.clone()),
            None => self.large.remove(row),
        };
    }
}

#[inline(always)]
fn word_for(weight: &Weight) -> u32 {
    weight.small().and_then(|number| u32::try_from(number).ok()).unwrap_or(LARGE)
}
