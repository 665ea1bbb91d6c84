//! Reading the sorted entries of one anchor.

use super::hub::HubList;
use super::layout::{EntryLayout, starts_with};
use crate::store::{Element, Run, Tuple};

/// The sorted entries of one anchor.
#[derive(Clone, Copy, Default)]
pub struct List<'a> {
    pub(super) layout: EntryLayout,
    /// Empty for a hub.
    pub(super) words: &'a [u32],
    pub(super) hub: Option<&'a HubList>,
}

impl<'a> List<'a> {
    /// The number of entries.
    #[inline]
    pub fn len(self) -> usize {
        let words = self.hub.map_or(self.words.len(), HubList::words);
        // A division would cost more than the rest of a lookup.
        if self.layout.width <= 2 { words >> (self.layout.width / 2) } else { words / self.layout.width }
    }

    /// Does this list lie in its page, and not in the B-tree of a hub?
    #[inline(always)]
    pub fn is_short(self) -> bool {
        self.hub.is_none()
    }

    /// The entries from the first that is not below `key`: all of a short list, and of a hub those in one chunk.
    #[inline(always)]
    pub fn run(self, key: &[u32]) -> &'a [u32] {
        match self.hub {
            None => &self.words[self.layout.position(self.words, key)..],
            Some(hub) => hub.run(self.layout, key),
        }
    }

    /// The first entry that starts with `key`.
    #[inline(always)]
    pub fn find(self, key: &[u32]) -> Option<&'a [u32]> {
        let run = self.run(key);
        starts_with(run, key).then(|| &run[..self.layout.width])
    }

    /// Does some entry start with this word?
    #[inline(always)]
    pub fn contains(self, first: Element) -> bool {
        if self.layout.width == 1 && self.words.len() <= 8 && self.is_short() {
            // With no early exit there is one branch fewer to mispredict.
            return self.words.iter().fold(false, |found, &word| found | (word == first));
        }
        self.run(&[first]).first() == Some(&first)
    }

    /// The least word from `from` on that follows `prefix` in some entry.
    #[inline]
    pub fn next(self, prefix: &[u32], from: Element) -> Option<Element> {
        if prefix.is_empty() {
            return self.run(&[from]).first().copied();
        }
        let mut key = Tuple::from_slice(prefix);
        key.push(from);
        let run = self.run(&key);
        starts_with(run, prefix).then(|| run[prefix.len()])
    }

    /// Fills a run with the words from `from` on that follow `prefix` in some entry.
    #[inline(always)]
    pub fn fill_run(self, prefix: &[u32], from: Element, run: &mut Run) {
        let mut rest = match *prefix {
            [] => self.run(&[from]),
            [only] if self.is_short() && from == 0 => self.run(&[only]),
            _ => self.run(&prefix.iter().copied().chain([from]).collect::<Tuple>()),
        };
        let mut least = from;
        let values = std::iter::from_fn(|| {
            loop {
                let (entry, later) = rest.split_at_checked(self.layout.width).filter(|it| starts_with(it.0, prefix))?;
                rest = later;
                if entry[prefix.len()] >= least {
                    least = entry[prefix.len()] + 1;
                    return Some(least - 1);
                }
            }
        });
        // A hub goes on in its next chunk.
        if run.fill(values) && !self.is_short() && rest.is_empty() && least > from {
            run.resume = Some(least);
        }
    }

    /// The entries that start with `prefix`, in order.
    #[inline(always)]
    pub fn entries<'p>(self, prefix: &'p [u32]) -> ListEntries<'a, 'p> {
        ListEntries { list: self, prefix, run: self.run(prefix) }
    }

    /// As [`run`](Self::run), from the entry after `entry`.
    #[inline(never)]
    pub fn run_after(self, entry: &[u32]) -> &'a [u32] {
        let mut key = Tuple::from_slice(&entry[..self.layout.key]);
        key[self.layout.key - 1] += 1;
        self.run(&key)
    }
}

pub struct ListEntries<'a, 'p> {
    list: List<'a>,
    prefix: &'p [u32],
    run: &'a [u32],
}

impl<'a> Iterator for ListEntries<'a, '_> {
    type Item = &'a [u32];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u32]> {
        let (entry, rest) = self.run.split_at_checked(self.list.layout.width)?;
        self.run = if rest.is_empty() && !self.list.is_short() { self.list.run_after(entry) } else { rest };
        starts_with(entry, self.prefix).then_some(entry)
    }
}
