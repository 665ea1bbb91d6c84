//! Ordered sets of slots.

use super::pages::Pages;
use crate::store::Element;

/// Bits in a block: 64 words of 64.
const BLOCK: usize = 1 << 12;

/// Bit `i` of the summary is set exactly while word `i` is not zero.
#[derive(Clone)]
struct BitBlock {
    summary: u64,
    words: [u64; 64],
}

impl Default for BitBlock {
    fn default() -> Self {
        BitBlock { summary: 0, words: [0; 64] }
    }
}

impl BitBlock {
    #[inline]
    fn next(&self, from: usize) -> Option<usize> {
        let rest = self.words[from / 64] >> (from % 64);
        if rest != 0 {
            return Some(from + rest.trailing_zeros() as usize);
        }
        let later = self.summary & (!1 << (from / 64));
        let word = (later != 0).then(|| later.trailing_zeros() as usize)?;
        Some(word * 64 + self.words[word].trailing_zeros() as usize)
    }
}

/// A bitset under 64-ary summaries: six levels span all slots, so the next member is found in constant time.
///
/// Each layer has a bit for every block of the layer below that is not empty.
#[derive(Clone, Default)]
pub struct BitSet {
    layers: [Pages<BitBlock>; 3],
}

impl BitSet {
    #[inline(always)]
    pub fn contains(&self, element: Element) -> bool {
        self.bits_from(element) & 1 != 0
    }

    #[inline(always)]
    pub fn set(&mut self, element: Element, member: bool) {
        let at = element as usize;
        if let Some(block) = self.layers[0].get_unshared(at / BLOCK) {
            let word = at % BLOCK / 64;
            let bits = with_bit(block.words[word], at % 64, member);
            let summary = with_bit(block.summary, word, bits != 0);
            if summary != 0 && block.summary != 0 {
                (block.words[word], block.summary) = (bits, summary);
                return;
            }
        }
        self.set_in_all_layers(element, member);
    }

    #[inline(never)]
    fn set_in_all_layers(&mut self, element: Element, member: bool) {
        let mut at = element as usize;
        for layer in &mut self.layers {
            let (block, word) = (layer.get_mut(at / BLOCK), at % BLOCK / 64);
            let was_empty = block.summary == 0;
            block.words[word] = with_bit(block.words[word], at % 64, member);
            block.summary = with_bit(block.summary, word, block.words[word] != 0);
            if was_empty == (block.summary == 0) {
                return;
            }
            at /= BLOCK;
        }
    }

    /// The members from `from` on, in order and a word at a time.
    #[inline(always)]
    pub fn from(&self, from: Element) -> BitSetIter<'_> {
        BitSetIter { set: self, start: 0, bits: 0, rest: Some(from) }
    }

    /// A slot from `from` on with no member between, and the bits from it to the end of its word, of which one is set.
    #[inline(always)]
    fn word_from(&self, from: Element) -> Option<(Element, u64)> {
        match self.bits_from(from) {
            0 => self.next(from).map(|next| (next, self.bits_from(next))),
            bits => Some((from, bits)),
        }
    }

    #[inline(always)]
    fn bits_from(&self, from: Element) -> u64 {
        let at = from as usize;
        self.layers[0].get(at / BLOCK).map_or(0, |block| block.words[at % BLOCK / 64] >> (at % 64))
    }

    /// The least member that is at least `from`.
    #[inline]
    pub fn next(&self, from: Element) -> Option<Element> {
        let from = from as usize;
        self.next_in_block(0, from).or_else(|| self.next_beyond_block(0, from)).map(|found| found as Element)
    }

    #[inline]
    fn next_in_block(&self, layer: usize, from: usize) -> Option<usize> {
        Some(from - from % BLOCK + self.layers.get(layer)?.get(from / BLOCK)?.next(from % BLOCK)?)
    }

    fn next_beyond_block(&self, layer: usize, from: usize) -> Option<usize> {
        let (above, later) = (layer + 1, from / BLOCK + 1);
        self.layers.get(above)?;
        let block = self.next_in_block(above, later).or_else(|| self.next_beyond_block(above, later))?;
        self.next_in_block(layer, block * BLOCK)
    }

    pub fn bytes(&self) -> usize {
        self.layers.iter().map(Pages::bytes).sum()
    }
}

pub struct BitSetIter<'a> {
    set: &'a BitSet,
    /// What is left of one word, counted from `start`.
    start: Element,
    bits: u64,
    /// Where the next word starts, unless the slots end here.
    rest: Option<Element>,
}

impl Iterator for BitSetIter<'_> {
    type Item = Element;

    #[inline(always)]
    fn next(&mut self) -> Option<Element> {
        if self.bits == 0 {
            (self.start, self.bits) = self.set.word_from(self.rest?)?;
            self.rest = (self.start | 63).checked_add(1);
        }
        let member = self.start + self.bits.trailing_zeros();
        self.bits &= self.bits - 1;
        Some(member)
    }
}

#[inline(always)]
fn with_bit(word: u64, bit: usize, set: bool) -> u64 {
    word & !(1 << bit) | u64::from(set) << bit
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_a_tree(steps in prop::collection::vec((0..3u32, 0..31u32, 0..3u32, any::<bool>()), 0..60)) {
            let (mut bits, mut tree) = (BitSet::default(), BTreeSet::new());
            for (high, shift, low, member) in steps {
                let element = (high << shift) + low;
                bits.set(element, member);
                if member { tree.insert(element) } else { tree.remove(&element) };
                prop_assert_eq!(bits.contains(element), member);
                for from in [0, element, element + 1, u32::MAX] {
                    prop_assert_eq!(bits.next(from), tree.range(from..).next().copied());
                    prop_assert!(bits.from(from).eq(tree.range(from..).copied()));
                }
            }
        }
    }
}
