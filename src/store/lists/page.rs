//! A slotted page, which holds the lists of some neighbouring anchors. A `slot` here is an anchor's place in its page.

use triomphe::{Arc, HeaderSlice};

use super::hub::HubList;
use super::layout::{EntryLayout, starts_with};
use super::list::List;
use super::short_list::{LANES, ShortList};
use crate::store::prefetch::prefetch;

/// Anchors in a page.
pub const ANCHORS: usize = 256;

/// A list with more words than this leaves its page and becomes a hub, until it has shrunk to half as many.
pub const SHORT: usize = if cfg!(test) { 6 } else { 200 };

/// Words in a cache line.
const LINE: usize = 16;

/// Where a list lies among the words of its page: its start, its length and its room, in one word.
#[derive(Clone, Copy)]
pub struct ListSpan(pub u32);

impl ListSpan {
    /// The length that marks a hub. The start of such a span is the hub's place in the page's header.
    const HUB: usize = u8::MAX as usize;

    #[inline(always)]
    pub fn new(start: usize, len: usize, room: usize) -> Self {
        ListSpan((start | len << 16 | room << 24) as u32)
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        usize::from(self.0 as u16)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        usize::from((self.0 >> 16) as u8)
    }

    #[inline(always)]
    pub fn room(self) -> usize {
        (self.0 >> 24) as usize
    }

    #[inline(always)]
    pub fn is_hub(self) -> bool {
        self.len() == ListSpan::HUB
    }

    fn of_hub(place: usize) -> Self {
        ListSpan::new(place, ListSpan::HUB, 0)
    }
}

#[derive(Clone)]
pub struct PageHeader {
    pub hubs: Vec<HubList>,
    /// The words before the free part of the heap.
    pub used: usize,
    /// Once its lists need more words than this, the size of the cells is chosen again.
    pub budget: usize,
}

pub type PageBlock = HeaderSlice<PageHeader, [u32]>;

/// A cell of `stride` words for each anchor, and then a heap.
///
/// A cell starts with a span. The list mostly lies in the rest of the cell, so reading it is one cache miss. One that
/// outgrows its room moves to the end of the heap, whose gaps are closed when it is full.
#[derive(Clone)]
pub struct Page {
    pub block: Arc<PageBlock>,
    pub stride: usize,
}

impl Page {
    #[inline(always)]
    pub fn span(&self, slot: usize) -> ListSpan {
        ListSpan(self.block.slice[slot * self.stride])
    }

    #[inline(always)]
    pub fn list(&self, slot: usize, layout: EntryLayout) -> List<'_> {
        match self.span(slot) {
            span if span.is_hub() => List { layout, words: &[], hub: self.block.header.hubs.get(span.start()) },
            span => List { layout, words: &self.block.slice[span.start()..span.start() + span.len()], hub: None },
        }
    }

    #[inline(always)]
    pub fn few(&self, slot: usize, is_weighted: bool) -> Option<ShortList<'_>> {
        let span = self.span(slot);
        (span.len() <= ShortList::WORDS)
            .then(|| ShortList::new(&self.block.slice[span.start()..], span.len(), is_weighted))
    }

    /// Prefetches a cell, and the count of references that a write looks at.
    #[inline(always)]
    pub fn prefetch(&self, slot: usize) {
        let cell = self.block.slice.as_ptr().wrapping_add(slot * self.stride);
        prefetch(cell);
        prefetch(cell.wrapping_add(self.stride - 1));
        if self.stride > LINE {
            prefetch(cell.wrapping_add(LINE));
        }
        prefetch(self.block.heap_ptr());
    }

    /// A short list for writing, unless a clone shares the page.
    #[inline(always)]
    pub fn writer(&mut self, slot: usize) -> Option<ListWriter<'_>> {
        let (cells, rest) = Arc::get_mut(&mut self.block)?.slice.split_at_mut_checked(slot * self.stride + 1)?;
        let (before, span) = (cells.len(), cells.last_mut()?);
        let room = rest.get_mut(ListSpan(*span).start().wrapping_sub(before)..)?.get_mut(..ListSpan(*span).room())?;
        let len = ListSpan(*span).len();
        (len <= room.len()).then_some(ListWriter { span, room, len })
    }

    /// The block for writing, copied if a clone shares it.
    pub fn block_mut(&mut self) -> &mut PageBlock {
        if !self.block.is_unique() {
            self.block = Arc::from_header_and_slice(self.block.header.clone(), &self.block.slice);
        }
        Arc::get_mut(&mut self.block).expect("the block has just been made unique")
    }

    fn set_span(&mut self, slot: usize, span: ListSpan) {
        let cell = slot * self.stride;
        self.block_mut().slice[cell] = span.0;
    }

    /// A short list for writing, moved if need be so that it has room for `len` words.
    pub fn writer_with_room(&mut self, slot: usize, len: usize, layout: EntryLayout) -> ListWriter<'_> {
        let room = (len + layout.width + len / 4).min(SHORT);
        if len > self.span(slot).room() && self.block.header.used + room + LANES > self.block.slice.len() {
            self.make_room(layout, room);
        }
        let (span, cell, PageBlock { header, slice }) = (self.span(slot), slot * self.stride, self.block_mut());
        if len > span.room() {
            slice.copy_within(span.start()..span.start() + span.len(), header.used);
            slice[cell] = ListSpan::new(header.used, span.len(), room).0;
            header.used += room;
        }
        self.writer(slot).expect("the list is short and the page is unique")
    }

    pub fn hub_mut(&mut self, slot: usize) -> Option<&mut HubList> {
        let span = self.span(slot);
        span.is_hub().then(|| &mut self.block_mut().header.hubs[span.start()])
    }

    pub fn add_hub(&mut self, slot: usize, hub: HubList) {
        self.set_span(slot, ListSpan::of_hub(self.block.header.hubs.len()));
        self.block_mut().header.hubs.push(hub);
    }

    /// Makes a short list of a hub.
    pub fn demote(&mut self, slot: usize, layout: EntryLayout) {
        let place = self.span(slot).start();
        let words = self.block_mut().header.hubs.swap_remove(place).to_vec();
        self.set_span(slot, ListSpan::new(slot * self.stride + 1, 0, self.stride - 1));
        let moved = ListSpan::of_hub(self.block.header.hubs.len());
        if let Some(other) = (0..ANCHORS).find(|&other| self.span(other).0 == moved.0) {
            self.set_span(other, ListSpan::of_hub(place));
        }
        self.writer_with_room(slot, words.len(), layout).insert(0, &words);
    }

    /// The bytes held, without those of the page's hubs.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.block)
    }
}

/// A short list that is being written.
pub struct ListWriter<'a> {
    span: &'a mut u32,
    room: &'a mut [u32],
    len: usize,
}

impl ListWriter<'_> {
    /// Up to this many words are moved one by one, since a call to `memmove` would cost more.
    const BY_HAND: usize = 24;

    #[inline(always)]
    pub fn words(&mut self) -> &mut [u32] {
        &mut self.room[..self.len]
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Stores `entry`, and says whether there was room. Only a weighted entry may have a key that is there already.
    #[inline(always)]
    pub fn put(&mut self, layout: EntryLayout, entry: &[u32]) -> bool {
        if let ([new], Some(words)) = (entry, self.room.get_mut(..=self.len).filter(|it| it.len() <= Self::BY_HAND)) {
            // One pass with no branch on the values, where a search and a move would each mispredict their end.
            words[self.len] = u32::MAX;
            words.iter_mut().fold(*new, |carried, word| carried.max(std::mem::replace(word, carried.min(*word))));
            self.len += 1;
            *self.span += 1 << 16;
            return true;
        }
        let (key, words) = (&entry[..layout.key], self.words());
        let at = layout.position(words, key);
        if layout.key < layout.width && starts_with(&words[at..], key) {
            words[at + layout.key] = entry[layout.key];
            return true;
        }
        self.insert(at, entry)
    }

    /// Inserts words at an offset, and says whether there was room.
    #[inline(always)]
    pub fn insert(&mut self, at: usize, entry: &[u32]) -> bool {
        let Some(tail) = self.room.get_mut(at..self.len + entry.len()) else { return false };
        match *entry {
            [key, last] if tail.len() <= Self::BY_HAND => {
                _ = tail.as_chunks_mut().0.iter_mut().fold([key, last], push_along)
            }
            _ => {
                tail.copy_within(..self.len - at, entry.len());
                tail[..entry.len()].copy_from_slice(entry);
            }
        }
        self.len += entry.len();
        *self.span += (entry.len() as u32) << 16;
        true
    }

    /// Removes the entry with this key, which is there.
    #[inline(always)]
    pub fn take(&mut self, layout: EntryLayout, key: &[u32]) {
        if layout.width > 1 || self.len > Self::BY_HAND {
            let at = layout.position(self.words(), key);
            return self.remove(at, layout.width);
        }
        let close_gap = |later, word: &mut u32| std::mem::replace(word, if *word < key[0] { *word } else { later });
        self.words().iter_mut().rfold(0, close_gap);
        self.len -= 1;
        *self.span -= 1 << 16;
    }

    #[inline(always)]
    pub fn remove(&mut self, at: usize, width: usize) {
        let tail = &mut self.room[at..self.len];
        match width {
            2 if tail.len() <= Self::BY_HAND => _ = tail.as_chunks_mut().0.iter_mut().rfold([0; 2], push_along),
            _ => tail.copy_within(width.., 0),
        }
        self.len -= width;
        *self.span -= (width as u32) << 16;
    }
}

/// Folded over a slice, this shifts it by one place.
#[inline(always)]
fn push_along<T>(carried: T, place: &mut T) -> T {
    std::mem::replace(place, carried)
}
