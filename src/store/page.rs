//! The lists of some neighbouring anchors.

use super::hub::Hub;

/// Anchors in a page.
pub const ANCHORS: usize = 128;

/// A list with more words than this moves out of its page, and comes back at half of it.
pub const SHORT: usize = if cfg!(test) { 6 } else { 200 };

/// What a word of a hub costs, with its share of the tree and of the chunks' spare room.
pub const HUB_WORD_BYTES: usize = 6;

/// Where a list lies among the words of its page.
#[derive(Clone, Copy, Default)]
pub struct Span {
    /// For a hub, its place among the page's hubs.
    pub start: u16,
    pub len: u8,
    pub room: u8,
}

impl Span {
    pub const HUB: u8 = u8::MAX;

    #[inline(always)]
    pub fn range(self) -> std::ops::Range<usize> {
        usize::from(self.start)..usize::from(self.start) + usize::from(self.len)
    }
}

/// The lists of neighbouring anchors, side by side. One that outgrows its room moves to the end, and when there is no
/// room there the page is packed again.
#[derive(Clone)]
#[repr(C)]
pub struct Page {
    pub words: Vec<u32>,
    pub hubs: Vec<Hub>,
    pub spans: [Span; ANCHORS],
}

impl Default for Page {
    fn default() -> Self {
        Page { words: Vec::new(), hubs: Vec::new(), spans: [Span::default(); ANCHORS] }
    }
}

impl Page {
    /// Moves a short list to where it has room for `len` words and some more.
    #[inline(never)]
    pub fn relocate(&mut self, slot: usize, len: usize, width: usize, bytes: &mut usize) {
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
    pub fn pack(&mut self, extra: usize, bytes: &mut usize) {
        let mut order: [u32; ANCHORS] =
            std::array::from_fn(|slot| u32::from(self.spans[slot].start) << 16 | slot as u32);
        order.sort_unstable();
        let mut end = 0;
        for slot in order.map(|place| place as u16) {
            let span = &mut self.spans[usize::from(slot)];
            if span.room != Span::HUB {
                self.words.copy_within(span.range(), end);
                *span = Span { start: end as u16, len: span.len, room: span.len };
                end += usize::from(span.len);
            }
        }
        self.words.truncate(end);
        let (old, wanted) = (self.words.capacity(), end + end / 2 + 2 * extra);
        if old < end + end / 8 + extra {
            self.words.reserve_exact(wanted - end);
        } else if old > 4 * wanted + 2 * SHORT {
            self.words.shrink_to(wanted);
        }
        *bytes = (*bytes + 4 * self.words.capacity()).saturating_sub(4 * old);
    }

    #[cold]
    pub fn add_hub(&mut self, slot: usize, hub: Hub, bytes: &mut usize) {
        *bytes += HUB_WORD_BYTES * hub.words();
        self.spans[slot] = Span { start: self.hubs.len() as u16, len: 0, room: Span::HUB };
        self.hubs.push(hub);
    }

    #[cold]
    pub fn demote(&mut self, slot: usize, width: usize, bytes: &mut usize) {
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
