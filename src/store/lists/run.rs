//! A buffer of values read ahead from a list.

use crate::store::Element;

/// The most values in a run.
const RUN: usize = if cfg!(test) { 3 } else { 32 };

/// Ascending values, and where their list goes on. What it costs to find a list is paid once for all of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Run {
    values: [Element; RUN],
    taken: usize,
    len: usize,
    /// No later value is below this. `None` if there is none.
    pub resume: Option<Element>,
}

impl Run {
    /// Empties the run, and notes where its list goes on.
    #[inline(always)]
    pub fn reset(&mut self, resume: Option<Element>) {
        (self.taken, self.len, self.resume) = (0, 0, resume);
    }

    /// Makes it a run of the one value that a seek found, or of none at the end of the list.
    #[inline(always)]
    pub fn hold(&mut self, found: Option<Element>) {
        self.reset(found.map(|value| value + 1));
        (self.values[0], self.len) = (found.unwrap_or_default(), found.is_some().into());
    }

    /// Fills it from ascending values, and says whether it has taken them all.
    #[inline(always)]
    pub(in crate::store) fn fill(&mut self, values: impl Iterator<Item = Element>) -> bool {
        let (mut len, mut resume) = (0, None);
        for value in values {
            let Some(place) = self.values.get_mut(len) else {
                resume = Some(value);
                break;
            };
            *place = value;
            len += 1;
        }
        (self.taken, self.len, self.resume) = (0, len, resume);
        resume.is_none()
    }

    /// All its values, taken or not.
    #[inline(always)]
    pub fn values(&self) -> &[Element] {
        &self.values[..self.len]
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.taken == self.len
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Element> {
        (self.taken < self.len).then(|| {
            self.taken += 1;
            self.values[(self.taken - 1) % RUN]
        })
    }

    /// The value that was taken last.
    pub fn current(&self) -> Option<Element> {
        self.taken.checked_sub(1).map(|at| self.values[at])
    }

    #[inline(always)]
    pub fn retain(&mut self, mut keep: impl FnMut(Element) -> bool) {
        let mut kept = 0;
        for at in 0..self.len.min(RUN) {
            let value = self.values[at];
            self.values[kept % RUN] = value;
            kept += usize::from(keep(value));
        }
        self.len = kept;
    }
}
