//! Sorted adjacency: for each anchor, the sorted list of the rest of its rows.

use super::batch::RowBatch;
use super::hub::HubList;
use super::layout::EntryLayout;
use super::list::List;
use super::packing::SPARE_SHARE;
use super::page::{ANCHORS, ListWriter, Page, SHORT};
use super::short_list::ShortList;
use crate::store::Element;
use crate::store::paged::{BitSet, PageDirectory};

/// The bytes that a word of a hub takes, with its share of the tree and of the chunks' spare room.
const HUB_WORD_BYTES: usize = 6;

/// The fewest bytes that a list takes on average, if the lists of all slots have so many words on average. Whatever
/// the short lists cannot hold is in hubs.
pub fn least_list_bytes(words: f64) -> f64 {
    let word_bytes = size_of::<u32>() as f64 * (1.0 + 1.0 / SPARE_SHARE as f64);
    words * word_bytes + (words - SHORT as f64).max(0.0) * (HUB_WORD_BYTES as f64 - word_bytes)
}

/// Rows of two or more columns in lexicographic order, grouped by their first, the anchor.
///
/// An anchor is in `anchors` exactly while it has a row, so enumeration never meets an empty one. Each write first
/// tries the usual case: the list is short, it has room, and no clone shares its page.
#[derive(Clone, Default)]
pub struct AdjacencyLists {
    layout: EntryLayout,
    pages: PageDirectory<Page>,
    anchors: BitSet,
    page_bytes: usize,
    hub_words: usize,
}

#[inline(always)]
fn page_of(anchor: Element) -> usize {
    anchor as usize / ANCHORS
}

#[inline(always)]
fn slot_of(anchor: Element) -> usize {
    anchor as usize % ANCHORS
}

impl AdjacencyLists {
    pub(in crate::store) fn new(layout: EntryLayout) -> Self {
        AdjacencyLists { layout, ..AdjacencyLists::default() }
    }

    #[inline(always)]
    pub fn list(&self, anchor: Element) -> List<'_> {
        match self.pages.get(page_of(anchor)) {
            Some(page) => page.list(slot_of(anchor), self.layout),
            None => List { layout: self.layout, words: &[], hub: None },
        }
    }

    /// The list of an anchor in a binary table, unless it is long.
    #[inline(always)]
    pub fn few(&self, anchor: Element) -> Option<ShortList<'_>> {
        self.pages
            .get(page_of(anchor))
            .map_or(Some(ShortList::NONE), |page| page.few(slot_of(anchor), self.layout.width > 1))
    }

    /// Starts to load the list of an anchor.
    #[inline(always)]
    pub fn prefetch(&self, anchor: Element) {
        self.pages.get(page_of(anchor)).into_iter().for_each(|page| page.prefetch(slot_of(anchor)));
    }

    pub(in crate::store) fn anchors(&self) -> &BitSet {
        &self.anchors
    }

    /// Visits each entry with its anchor, in order and a page at a time.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(Element, &[u32])) {
        let page = |from| self.anchors.next(from).map(page_of);
        for number in std::iter::successors(page(0), |number| page(Element::try_from((number + 1) * ANCHORS).ok()?)) {
            let Some(page) = self.pages.get(number) else { continue };
            for slot in 0..ANCHORS {
                let anchor = (number * ANCHORS + slot) as Element;
                page.list(slot, self.layout).entries(&[]).for_each(|entry| visit(anchor, entry));
            }
        }
    }

    #[inline(always)]
    fn writer(&mut self, anchor: Element) -> Option<ListWriter<'_>> {
        self.pages.get_unshared(page_of(anchor))?.writer(slot_of(anchor))
    }

    /// Runs `edit` on an anchor's page, which is made if need be, and keeps the counts of bytes up to date.
    fn edit(&mut self, anchor: Element, edit: impl FnOnce(&mut Page, usize)) {
        let number = page_of(anchor);
        if self.pages.get(number).is_none() {
            self.replace(number, Page::empty(self.pages.get(number.wrapping_sub(1)), self.layout.width));
        }
        let Some(page) = self.pages.place(number) else { return };
        let hub_words = |page: &Page| page.list(slot_of(anchor), EntryLayout::default()).hub.map_or(0, HubList::words);
        let (bytes, words) = (page.bytes(), hub_words(page));
        edit(page, slot_of(anchor));
        self.page_bytes = self.page_bytes + page.bytes() - bytes;
        self.hub_words = self.hub_words + hub_words(page) - words;
    }

    fn replace(&mut self, number: usize, page: Page) {
        self.page_bytes += page.bytes();
        self.page_bytes -= self.pages.place(number).replace(page).map_or(0, |old| old.bytes());
    }

    /// Stores an entry that is new or has a new weight, or removes the one that has its key. The caller passes the
    /// length of the key, so that the layout is a constant where this is inlined.
    #[inline(always)]
    pub(in crate::store) fn set(&mut self, anchor: Element, entry: &[u32], key: usize, present: bool) {
        let layout = EntryLayout { key, width: entry.len() };
        if !present {
            let Some(mut list) = self.writer(anchor) else { return self.remove_slow(anchor, &entry[..key]) };
            list.take(layout, &entry[..key]);
            if list.len() == 0 {
                self.anchors.set(anchor, false);
            }
            return;
        }
        match self.writer(anchor).and_then(|mut list| list.put(layout, entry).then(|| list.len())) {
            Some(len) if len == entry.len() => self.anchors.set(anchor, true),
            Some(_) => {}
            None => self.put_slow(anchor, entry),
        }
    }

    #[inline(never)]
    fn put_slow(&mut self, anchor: Element, entry: &[u32]) {
        let layout = self.layout;
        self.anchors.set(anchor, true);
        self.edit(anchor, |page, slot| {
            let len = page.span(slot).len() + layout.width;
            if len <= SHORT {
                page.writer_with_room(slot, len, layout).put(layout, entry);
                return;
            }
            if !page.span(slot).is_hub() {
                page.add_hub(slot, HubList::new(page.list(slot, layout).words, layout));
            }
            page.hub_mut(slot).into_iter().for_each(|hub| hub.put(layout, entry));
        });
    }

    #[inline(never)]
    fn remove_slow(&mut self, anchor: Element, key: &[u32]) {
        let layout = self.layout;
        self.edit(anchor, |page, slot| match page.hub_mut(slot) {
            Some(hub) => {
                hub.remove(layout, key);
                if hub.words() <= SHORT / 2 {
                    page.demote(slot, layout);
                }
            }
            None => page.writer_with_room(slot, 0, layout).take(layout, key),
        });
        if self.list(anchor).len() == 0 {
            self.anchors.set(anchor, false);
        }
    }

    /// In a weighted binary table, replaces a weight by what `change` makes of it, and returns the old one. Zero stands
    /// for no entry. It changes nothing and returns `None` if `change` does, or the list cannot be written in place.
    #[inline(always)]
    pub(in crate::store) fn update(
        &mut self,
        [anchor, value]: [Element; 2],
        change: impl FnOnce(u32) -> Option<u32>,
    ) -> Option<u32> {
        let mut list = self.writer(anchor)?;
        let at = EntryLayout { key: 1, width: 2 }.position(list.words(), &[value]);
        match &mut list.words()[at..] {
            [found, weight, ..] if *found == value => {
                let (old, new) = (*weight, change(*weight)?);
                *weight = new;
                if new == 0 {
                    list.remove(at, 2);
                    if list.len() == 0 {
                        self.anchors.set(anchor, false);
                    }
                }
                Some(old)
            }
            _ => {
                list.insert(at, &[value, change(0)?]).then_some(())?;
                if list.len() == 2 {
                    self.anchors.set(anchor, true);
                }
                Some(0)
            }
        }
    }

    /// Adds the lists of anchors that have none.
    pub(in crate::store) fn extend(&mut self, batch: &RowBatch) {
        let mut lists = batch.lists().peekable();
        while let Some(number) = lists.peek().map(|&(anchor, _)| page_of(anchor)) {
            let here = std::iter::from_fn(|| lists.next_if(|&(anchor, _)| page_of(anchor) == number));
            let noted = here.map(|(anchor, words)| {
                self.anchors.set(anchor, true);
                self.hub_words += if words.len() > SHORT { words.len() } else { 0 };
                (slot_of(anchor), words)
            });
            let page = Page::packed(self.pages.get(number), noted, self.layout, 0);
            self.replace(number, page);
        }
    }

    pub fn bytes(&self) -> usize {
        self.pages.bytes() + self.anchors.bytes() + self.page_bytes + HUB_WORD_BYTES * self.hub_words
    }
}
