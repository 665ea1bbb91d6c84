//! The elements that may be in no fact when the open transaction ends. Their slots are freed only then.

use std::ops::Range;

use crate::store::Element;

/// The ranges that it has room for between commits.
const KEPT: usize = 1 << 10;

/// In ranges, since a load takes one slot after another.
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

    /// Some perhaps twice.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Element> {
        self.0.iter().cloned().flatten()
    }

    pub fn clear(&mut self) {
        self.0.clear();
        self.0.shrink_to(KEPT);
    }
}
