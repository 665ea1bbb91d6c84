//! A subset of a short list, as a bit mask over its words.

use crate::store::Element;

/// The words that one vector instruction compares. A page ends with as many spare words, to be read past a list.
pub const LANES: usize = 4;

/// Some of the values in a short list of a binary table.
///
/// A join narrows it down one condition at a time, so what it costs to interpret a condition is paid once a list.
#[derive(Clone, Copy)]
pub struct ShortList<'a> {
    /// From the start of the list, to at least [`LANES`] beyond its end.
    words: &'a [u32],
    /// The places of the values among those words.
    mask: u64,
}

impl<'a> ShortList<'a> {
    pub const NONE: ShortList<'static> = ShortList { words: &[], mask: 0 };

    /// The most words in such a list, so that each has a bit in the mask.
    pub(super) const WORDS: usize = if cfg!(test) { 4 } else { 63 };

    /// The list of `len` words, in which each value may be followed by a weight.
    #[inline(always)]
    pub(super) fn new(words: &'a [u32], len: usize, is_weighted: bool) -> Self {
        ShortList { words, mask: ((1 << len) - 1) & if is_weighted { u64::MAX / 3 } else { u64::MAX } }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.mask == 0
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.mask.count_ones() as usize
    }

    /// The number of words up to the last value in the subset, which is what a search of it costs.
    #[inline(always)]
    pub fn reach(self) -> usize {
        (u64::BITS - self.mask.leading_zeros()) as usize
    }

    /// Is it so short that nothing is gained by walking another instead?
    #[inline(always)]
    pub fn is_tiny(self) -> bool {
        self.mask < 1 << (2 * LANES)
    }

    #[inline(always)]
    pub fn contains(self, value: Element) -> bool {
        self.places_of(value) != 0
    }

    /// False only if it has no value from `first` to `last`.
    #[inline(always)]
    pub fn meets(self, first: Element, last: Element) -> bool {
        !self.is_empty() && self.words[0] <= last && self.words[self.reach() - 1] >= first
    }

    #[inline(always)]
    pub fn remove(&mut self, value: Element) {
        self.mask ^= self.places_of(value);
    }

    #[inline(always)]
    pub fn retain(&mut self, mut keep: impl FnMut(Element) -> bool) {
        let mut rest = self.mask;
        while rest != 0 {
            let place = rest.trailing_zeros();
            self.mask ^= u64::from(!keep(self.words[place as usize])) << place;
            rest &= rest - 1;
        }
    }

    #[inline(always)]
    fn places_of(self, value: Element) -> u64 {
        let (mut places, mut passed) = (0, 0);
        for lanes in self.words.as_chunks::<LANES>().0 {
            let bit = |lane: usize| u32::from(lanes[lane] == value) << lane;
            places |= u64::from(bit(0) | bit(1) | bit(2) | bit(3)) << passed;
            passed += LANES as u32;
            if self.mask.checked_shr(passed).is_none_or(|rest| rest == 0) {
                break;
            }
        }
        places & self.mask
    }
}

impl Iterator for ShortList<'_> {
    type Item = Element;

    #[inline(always)]
    fn next(&mut self) -> Option<Element> {
        let place = (self.mask != 0).then(|| self.mask.trailing_zeros())?;
        self.mask &= self.mask - 1;
        Some(self.words[place as usize])
    }
}
