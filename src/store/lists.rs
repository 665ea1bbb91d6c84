//! Sorted adjacency: for each anchor, the sorted list of the rest of its rows.

use super::Element;
use super::batch::Batch;
use super::bitset::BitSet;
use super::hub::Hub;
use super::list::{Layout, List, starts_with};
use super::page::{ANCHORS, HUB_WORD_BYTES, Page, SHORT, Span};
use super::pages::Pages;
use super::prefetch::{Reach, prefetch};

/// Rows of two or more columns in lexicographic order, grouped by their first, the anchor.
///
/// An anchor is in `anchors` exactly while it has a row, so a walk never meets an empty one.
#[derive(Clone, Default)]
pub struct Lists {
    layout: Layout,
    pages: Pages<Page>,
    anchors: BitSet,
    word_bytes: usize,
}

impl Lists {
    pub fn new(layout: Layout) -> Self {
        Lists { layout, ..Lists::default() }
    }

    #[inline(always)]
    pub fn list(&self, anchor: Element) -> List<'_> {
        let layout = self.layout;
        let Some(page) = self.pages.get(anchor as usize / ANCHORS) else {
            return List { layout, words: &[], hub: None };
        };
        match page.spans[anchor as usize % ANCHORS] {
            Span { start, room: Span::HUB, .. } => List { layout, words: &[], hub: page.hubs.get(usize::from(start)) },
            span => List { layout, words: &page.words[span.range()], hub: None },
        }
    }

    #[inline(always)]
    pub fn warm(&self, anchor: Element, reach: Reach) {
        let Some(page) = self.pages.get(anchor as usize / ANCHORS) else { return };
        let span = &page.spans[anchor as usize % ANCHORS];
        if reach == Reach::Page {
            prefetch(&page.words);
            prefetch(span);
        } else {
            let ends = [span.range().start, span.range().end];
            ends.into_iter().filter_map(|at| page.words.get(at)).for_each(prefetch);
        }
    }

    /// The least anchor with a row that is at least `from`.
    #[inline]
    pub fn next_anchor(&self, from: Element) -> Option<Element> {
        self.anchors.next(from)
    }

    /// Stores `entry`, in place of any with its key. The caller repeats the layout, so that it can be a constant here.
    #[inline(always)]
    pub fn put(&mut self, anchor: Element, entry: &[u32], key: usize) {
        let (layout, slot) = (Layout { key, width: entry.len() }, anchor as usize % ANCHORS);
        let page = self.pages.get_mut(anchor as usize / ANCHORS);
        let span = page.spans[slot];
        if span.room != Span::HUB {
            let (key, len) = (&entry[..layout.key], usize::from(span.len));
            let words = &mut page.words[span.range()];
            let at = layout.position(words, key);
            if starts_with(&words[at..], key) {
                words[at + layout.width - 1] = entry[layout.width - 1];
                return;
            }
            if len == 0 {
                self.anchors.set(anchor, true);
            }
            if len + layout.width <= SHORT {
                if len + layout.width > usize::from(span.room) {
                    page.relocate(slot, len + layout.width, layout.width, &mut self.word_bytes);
                }
                page.spans[slot].len += layout.width as u8;
                let words = &mut page.words[page.spans[slot].range()];
                words.copy_within(at..len, at + layout.width);
                words[at..].iter_mut().zip(entry).for_each(|(word, new)| *word = *new);
                return;
            }
            page.add_hub(slot, Hub::new(&page.words[span.range()], layout), &mut self.word_bytes);
        }
        let hub = &mut page.hubs[usize::from(page.spans[slot].start)];
        let before = hub.words();
        hub.put(layout, entry);
        self.word_bytes += HUB_WORD_BYTES * (hub.words() - before);
    }

    /// Visits each entry with its anchor, in order and a page at a time.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(Element, &[u32])) {
        let page = |from| self.next_anchor(from).map(|anchor| anchor as usize / ANCHORS);
        for number in std::iter::successors(page(0), |number| page(Element::try_from((number + 1) * ANCHORS).ok()?)) {
            let Some(page) = self.pages.get(number) else { continue };
            for (span, anchor) in page.spans.iter().zip((number * ANCHORS) as Element..=Element::MAX) {
                match span.room {
                    Span::HUB => self.list(anchor).entries(&[]).for_each(|entry| visit(anchor, entry)),
                    _ => List { layout: self.layout, words: &page.words[span.range()], hub: None }
                        .entries(&[])
                        .for_each(|entry| visit(anchor, entry)),
                }
            }
        }
    }

    /// Adds the lists of anchors that have none.
    pub fn extend(&mut self, batch: &Batch) {
        let mut lists = batch.lists().peekable();
        while let Some(number) = lists.peek().map(|(anchor, _)| *anchor as usize / ANCHORS) {
            let is_here = |(anchor, _): &(Element, &[u32])| *anchor as usize / ANCHORS == number;
            let short: usize =
                lists.clone().take_while(is_here).map(|(_, it)| it.len()).filter(|&len| len <= SHORT).sum();
            let page = self.pages.get_mut(number);
            if page.words.len() + short > usize::from(u16::MAX) {
                page.pack(0, &mut self.word_bytes);
            }
            let old = page.words.capacity();
            page.words.reserve_exact(short + short / 4 + 16 * self.layout.width);
            self.word_bytes += 4 * (page.words.capacity() - old);
            while let Some((anchor, words)) = lists.next_if(is_here) {
                let (slot, len) = (anchor as usize % ANCHORS, words.len() as u8);
                self.anchors.set(anchor, true);
                if words.len() > SHORT {
                    page.add_hub(slot, Hub::new(words, self.layout), &mut self.word_bytes);
                } else {
                    page.spans[slot] = Span { start: page.words.len() as u16, len, room: len };
                    words.iter().for_each(|&word| page.words.push(word));
                }
            }
        }
    }

    /// Removes the entry with this key, which is present.
    #[inline(always)]
    pub fn remove(&mut self, anchor: Element, key: &[u32], width: usize) {
        let (layout, slot) = (Layout { key: key.len(), width }, anchor as usize % ANCHORS);
        let page = self.pages.get_mut(anchor as usize / ANCHORS);
        let span = page.spans[slot];
        if span.room == Span::HUB {
            let hub = &mut page.hubs[usize::from(span.start)];
            hub.remove(layout, key);
            self.word_bytes = self.word_bytes.saturating_sub(HUB_WORD_BYTES * layout.width);
            if hub.words() > SHORT / 2 {
                return;
            }
            page.demote(slot, layout.width, &mut self.word_bytes);
        } else {
            let words = &mut page.words[span.range()];
            let at = layout.position(words, key);
            words.copy_within(at + layout.width.., at);
            page.spans[slot].len -= layout.width as u8;
        }
        if page.spans[slot].len == 0 {
            self.anchors.set(anchor, false);
        }
    }

    pub fn bytes(&self) -> usize {
        self.pages.bytes() + self.anchors.bytes() + self.word_bytes
    }
}
