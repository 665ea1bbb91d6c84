//! The weights of a unary table: a counter for each slot.

use super::pages::Array;
use crate::store::Element;
use crate::store::prefetch::prefetch;

/// Stands for a number that is in `words`.
const WORD: u8 = u8::MAX;

/// A counter is a byte where it fits one, as nearly all do, so that four times as many fit the caches.
#[derive(Clone, Default)]
pub struct Counts {
    bytes: Array<u8, 2048>,
    words: Array<u32>,
}

impl Counts {
    #[inline(always)]
    pub fn get(&self, element: Element) -> u32 {
        match self.bytes.get(element).copied().unwrap_or(0) {
            WORD => self.words.get(element).copied().unwrap_or(0),
            byte => byte.into(),
        }
    }

    #[inline]
    pub fn set(&mut self, element: Element, count: u32) {
        let byte = u8::try_from(count).unwrap_or(WORD);
        match self.bytes.get_unshared(element) {
            Some(get_unshared) => *get_unshared = byte,
            None => *self.bytes.get_mut(element) = byte,
        }
        if byte == WORD {
            *self.words.get_mut(element) = count;
        }
    }

    /// Replaces a count by what `change` makes of it, and returns the old one. It changes nothing and returns `None`
    /// unless both fit a byte that can be written in place.
    #[inline(always)]
    pub fn update(&mut self, element: Element, change: impl FnOnce(u32) -> Option<u32>) -> Option<u32> {
        let byte = self.bytes.get_unshared(element).filter(|byte| **byte != WORD)?;
        let new = u8::try_from(change((*byte).into())?).ok().filter(|&new| new != WORD)?;
        Some(std::mem::replace(byte, new).into())
    }

    #[inline(always)]
    pub fn prefetch(&self, element: Element) {
        self.bytes.get(element).into_iter().for_each(|byte| prefetch(byte));
    }

    /// The slots with a count above `light`, a page at a time. `next` seeks the next slot with any count.
    pub fn above(&self, light: u32, next: impl Fn(Element) -> Option<Element>) -> impl Iterator<Item = Element> {
        let (least, page) = (light.min(u32::from(WORD) - 1) as u8, move |from| self.bytes.page(next(from)?));
        let pages = std::iter::successors(page(0), move |(start, bytes)| page(start.checked_add(bytes.len() as u32)?));
        let heavy = pages.filter(move |(_, bytes)| bytes.iter().fold(0, |most, &byte| byte.max(most)) > least);
        let slots = heavy.flat_map(|(start, bytes)| bytes.iter().zip(start..=Element::MAX));
        slots.filter(move |&(&byte, slot)| byte > least && self.get(slot) > light).map(|(_, slot)| slot)
    }

    pub fn bytes(&self) -> usize {
        self.bytes.bytes() + self.words.bytes()
    }
}
