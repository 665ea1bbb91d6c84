//! Sorted adjacency: for each anchor, the sorted list of the rest of its rows.

use super::batch::Batch;
use super::bitset::BitSet;
use super::hub::Hub;
use super::pages::Pages;
use super::prefetch::{Reach, prefetch};
use super::{Element, Tuple};

/// Anchors in a page.
const ANCHORS: usize = 128;

/// A list with more words than this moves out of its page, and comes back at half of it.
const SHORT: usize = if cfg!(test) { 6 } else { 200 };

/// What a word of a hub costs, with its share of the tree and of the chunks' spare room.
const HUB_WORD_BYTES: usize = 6;

/// How entries lie in an array of words: the columns by which they are sorted, then perhaps a weight.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    pub key: usize,
    pub width: usize,
}

impl Layout {
    /// The offset of the first entry that is not below `key`, which may be only the start of a key.
    #[inline(always)]
    pub fn position(self, words: &[u32], key: &[u32]) -> usize {
        match *key {
            [] => 0,
            [only] if words.len() <= 32 => {
                let mut at = 0;
                while at < words.len() && words[at] < only {
                    at += self.width;
                }
                at
            }
            _ => self.search(words, key),
        }
    }

    fn search(self, words: &[u32], key: &[u32]) -> usize {
        let (mut low, mut high) = (0, words.len() / self.width);
        while low < high {
            let middle = (low + high) / 2;
            if words[middle * self.width..][..key.len()] < *key { low = middle + 1 } else { high = middle }
        }
        low * self.width
    }
}

/// Compares word by word, since a call to `memcmp` costs more than keys this short do.
#[inline(always)]
fn starts_with(words: &[u32], key: &[u32]) -> bool {
    !words.is_empty() && words.iter().zip(key).all(|(word, wanted)| word == wanted)
}

/// Where a list lies among the words of its page.
#[derive(Clone, Copy, Default)]
struct Span {
    /// For a hub, its place among the page's hubs.
    start: u16,
    len: u8,
    room: u8,
}

impl Span {
    const HUB: u8 = u8::MAX;

    #[inline(always)]
    fn range(self) -> std::ops::Range<usize> {
        usize::from(self.start)..usize::from(self.start) + usize::from(self.len)
    }
}

/// The lists of neighbouring anchors, side by side. One that outgrows its room moves to the end, and when there is no
/// room there the page is packed again.
#[derive(Clone)]
#[repr(C)]
struct Page {
    words: Vec<u32>,
    hubs: Vec<Hub>,
    spans: [Span; ANCHORS],
}

impl Default for Page {
    fn default() -> Self {
        Page { words: Vec::new(), hubs: Vec::new(), spans: [Span::default(); ANCHORS] }
    }
}

impl Page {
    /// Moves a short list to where it has room for `len` words and some more.
    #[inline(never)]
    fn relocate(&mut self, slot: usize, len: usize, width: usize, bytes: &mut usize) {
        let room = (len + width + len / 4).min(SHORT);
        if self.words.len() + room > self.words.capacity().min(usize::from(u16::MAX)) {
            self.pack(room, bytes);
        }
        let (span, end) = (self.spans[slot], self.words.len());
        let start = if usize::from(span.start) + usize::from(span.room) == end {
            usize::from(span.start)
        } else {
            self.words.extend_from_within(span.range());
            end
        };
        self.words.resize(start + room, 0);
        self.spans[slot] = Span { start: start as u16, len: span.len, room: room as u8 };
    }

    /// Closes the gaps between the lists, and makes room for `extra` words and some more.
    #[cold]
    fn pack(&mut self, extra: usize, bytes: &mut usize) {
        let mut order: [u32; ANCHORS] =
            std::array::from_fn(|slot| u32::from(self.spans[slot].start) << 16 | slot as u32);
        order.sort_unstable();
        // Lists keep their room unless much of it is unused, so updates that undo each other soon stop moving them.
        let total = |size: fn(&Span) -> u8| {
            self.spans.iter().filter(|it| it.room != Span::HUB).map(size).map(usize::from).sum::<usize>()
        };
        let (is_loose, mut end) = (total(|span| span.room) > 2 * total(|span| span.len) + SHORT, 0);
        for slot in order.map(|place| place as u16) {
            let span = &mut self.spans[usize::from(slot)];
            if span.room != Span::HUB {
                self.words.copy_within(span.range(), end);
                *span = Span { start: end as u16, len: span.len, room: if is_loose { span.len } else { span.room } };
                end += usize::from(span.room);
            }
        }
        self.words.truncate(end);
        let (old, wanted) = (self.words.capacity(), end + end / 3 + 2 * extra);
        if old < end + end / 8 + extra {
            self.words.reserve_exact(wanted - end);
        } else if old > 4 * wanted {
            self.words.shrink_to(wanted);
        }
        *bytes = (*bytes + 4 * self.words.capacity()).saturating_sub(4 * old);
    }

    #[cold]
    fn add_hub(&mut self, slot: usize, hub: Hub, bytes: &mut usize) {
        *bytes += HUB_WORD_BYTES * hub.words();
        self.spans[slot] = Span { start: self.hubs.len() as u16, len: 0, room: Span::HUB };
        self.hubs.push(hub);
    }

    #[cold]
    fn demote(&mut self, slot: usize, width: usize, bytes: &mut usize) {
        let place = std::mem::take(&mut self.spans[slot]).start;
        let words = self.hubs.swap_remove(place.into()).to_vec();
        let moved = self.hubs.len() as u16;
        if let Some(span) = self.spans.iter_mut().find(|span| span.room == Span::HUB && span.start == moved) {
            span.start = place;
        }
        *bytes = bytes.saturating_sub(HUB_WORD_BYTES * words.len());
        self.relocate(slot, words.len(), width, bytes);
        self.spans[slot].len = words.len() as u8;
        self.words[self.spans[slot].range()].copy_from_slice(&words);
    }
}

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

/// The sorted entries of one anchor.
#[derive(Clone, Copy, Default)]
pub struct List<'a> {
    layout: Layout,
    /// Empty for a hub.
    words: &'a [u32],
    hub: Option<&'a Hub>,
}

impl<'a> List<'a> {
    /// The number of entries.
    #[inline]
    pub fn len(self) -> usize {
        let words = self.hub.map_or(self.words.len(), Hub::words);
        // A division would cost more than the rest of a lookup.
        if self.layout.width <= 2 { words >> (self.layout.width / 2) } else { words / self.layout.width }
    }

    /// Is this list short enough to lie in its page? No list that is short is long enough to be worth avoiding.
    #[inline(always)]
    pub fn is_short(self) -> bool {
        self.hub.is_none()
    }

    /// Some entries from the first that is not below `key`: at least one, if there is one.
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

    /// The entries that start with `prefix`, in order.
    #[inline(always)]
    pub fn entries<'p>(self, prefix: &'p [u32]) -> Entries<'a, 'p> {
        Entries { list: self, prefix, run: self.run(prefix) }
    }

    /// Some entries from the one after `entry`.
    #[inline(never)]
    pub fn run_after(self, entry: &[u32]) -> &'a [u32] {
        let mut key = Tuple::from_slice(&entry[..self.layout.key]);
        key[self.layout.key - 1] += 1;
        self.run(&key)
    }
}

pub struct Entries<'a, 'p> {
    list: List<'a>,
    prefix: &'p [u32],
    run: &'a [u32],
}

impl<'a> Iterator for Entries<'a, '_> {
    type Item = &'a [u32];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u32]> {
        let (entry, rest) = self.run.split_at_checked(self.list.layout.width)?;
        self.run = if rest.is_empty() && !self.list.is_short() { self.list.run_after(entry) } else { rest };
        starts_with(entry, self.prefix).then_some(entry)
    }
}
