//! Laying out a page for the lists that it is to hold.

use smallvec::SmallVec;
use triomphe::Arc;

use super::hub::HubList;
use super::layout::EntryLayout;
use super::page::{ANCHORS, ListSpan, Page, PageBlock, PageHeader, SHORT};
use super::short_list::LANES;

/// The most words that a cell has for its list.
const CELL: usize = if cfg!(test) { 4 } else { 24 };

/// A list in the heap costs a second cache miss. Avoiding that is worth this many words of memory.
const MISS: usize = 8;

/// A page has one spare word for so many that its lists need.
pub const SPARE_SHARE: usize = 20;

/// The most words in a page, since the start of a span has 16 bits.
const WORDS: usize = 1 << 16;

/// The short list in each slot of a page.
type PageLists<'a> = [&'a [u32]; ANCHORS];

impl Page {
    /// A page with no lists. If its neighbour is well filled, it takes the same size of cell.
    pub fn empty(neighbour: Option<&Page>, width: usize) -> Page {
        let is_filled = |page: &&Page| (0..ANCHORS).filter(|&slot| page.span(slot).len() > 0).count() > ANCHORS / 2;
        let stride = neighbour.filter(is_filled).map_or(1, |page| page.stride);
        Page::lay_out(&[&[]; ANCHORS], stride, width, 0)
    }

    /// A page with the lists of `old`, further ones in its empty slots, and `extra` spare words. Its cells have the
    /// size that suits these lists.
    pub fn packed<'a>(
        old: Option<&'a Page>,
        new: impl Iterator<Item = (usize, &'a [u32])>,
        layout: EntryLayout,
        extra: usize,
    ) -> Page {
        let (mut lists, mut hubs) = ([&[][..]; ANCHORS], Vec::new());
        for (slot, list) in old.into_iter().flat_map(|old| (0..ANCHORS).map(move |slot| (slot, old.list(slot, layout))))
        {
            lists[slot] = list.words;
            hubs.extend(list.hub.map(|hub| (slot, hub.clone())));
        }
        for (slot, words) in new {
            if words.len() > SHORT { hubs.push((slot, HubList::new(words, layout))) } else { lists[slot] = words }
        }
        let mut page = Page::lay_out(&lists, best_stride(&lists, layout.width), layout.width, extra);
        hubs.into_iter().for_each(|(slot, hub)| page.add_hub(slot, hub));
        page
    }

    /// Makes room in the heap for `extra` words and some spare ones. It closes the gaps, in a larger block if that
    /// would free too little, and packs the page again once the lists have outgrown its budget.
    #[cold]
    pub fn make_room(&mut self, layout: EntryLayout, extra: usize) {
        let (width, cells, size) = (layout.width, ANCHORS * self.stride, self.block.slice.len());
        let in_heap = (0..ANCHORS).filter(|&slot| self.span(slot).start() >= cells && !self.span(slot).is_hub());
        let mut slots: SmallVec<[u8; ANCHORS]> = in_heap.map(|slot| slot as u8).collect();
        let rooms = slots.iter().map(|&slot| heap_room(self.span(slot.into()).len(), self.stride, width));
        let needed = cells + rooms.sum::<usize>() + extra;
        if needed + LANES + size / 64 > size {
            let spare = (needed - cells) / 2 + 16 * extra;
            if needed > self.block.header.budget {
                *self = Page::packed(Some(self), std::iter::empty(), layout, spare);
                return;
            }
            let words = std::iter::repeat_n(0, capacity(needed + spare, width).max(size));
            let larger = Arc::from_header_and_iter(self.block.header.clone(), words);
            let old = std::mem::replace(&mut self.block, larger);
            self.block_mut().slice[..size].copy_from_slice(&old.slice);
        }
        slots.sort_unstable_by_key(|&slot| self.span(slot.into()).start());
        self.close_gaps(&slots, width);
    }

    /// Moves the lists of the heap down, or back into their cells. `slots` has them in the order in which they lie.
    fn close_gaps(&mut self, slots: &[u8], width: usize) {
        let (stride, PageBlock { header, slice }) = (self.stride, self.block_mut());
        header.used = ANCHORS * stride;
        for cell in slots.iter().map(|&slot| usize::from(slot) * stride) {
            let old = ListSpan(slice[cell]);
            let room = heap_room(old.len(), stride, width).min(old.room());
            let new = place(cell, stride, old.len(), room, &mut header.used);
            slice.copy_within(old.start()..old.start() + old.len(), new.start());
            slice[cell] = new.0;
        }
    }

    fn lay_out(lists: &PageLists<'_>, stride: usize, width: usize, extra: usize) -> Page {
        let room = |list: &&[u32]| heap_room(list.len(), stride, width);
        let used = ANCHORS * stride + lists.iter().map(room).sum::<usize>();
        let header = PageHeader { hubs: Vec::new(), used, budget: used + used / 3 + extra };
        let words = std::iter::repeat_n(0, capacity(used + extra, width));
        let mut page = Page { block: Arc::from_header_and_iter(header, words), stride };
        let (words, mut end) = (&mut page.block_mut().slice, ANCHORS * stride);
        for (slot, list) in lists.iter().enumerate() {
            let span = place(slot * stride, stride, list.len(), room(list), &mut end);
            words[slot * stride] = span.0;
            if !list.is_empty() {
                words[span.start()..][..list.len()].copy_from_slice(list);
            }
        }
        page
    }
}

/// The span of a list that takes `room` words from the `end` of the heap, or with no room, lies in its cell.
fn place(cell: usize, stride: usize, len: usize, room: usize, end: &mut usize) -> ListSpan {
    *end += room;
    if room == 0 { ListSpan::new(cell + 1, len, stride - 1) } else { ListSpan::new(*end - room, len, room) }
}

/// The room of a list in the heap, or zero if it fits its cell.
fn heap_room(len: usize, stride: usize, width: usize) -> usize {
    if len < stride { 0 } else { (len + width).min(SHORT) }
}

/// The words to allocate for a page that needs `needed`, with some to grow into.
fn capacity(needed: usize, width: usize) -> usize {
    (needed + needed / SPARE_SHARE + 8 * width.min(SHORT) + LANES).min(WORDS)
}

/// The size of cell that takes the least memory, if each list in the heap is charged for its cache miss.
fn best_stride(lists: &PageLists<'_>, width: usize) -> usize {
    // For each length, what the lists of that length cost in the heap.
    let mut costs = [0; CELL + 2];
    lists.iter().for_each(|list| costs[list.len().min(CELL + 1)] += list.len() + width + MISS);
    let cost = |&room: &usize| ANCHORS * room + costs[room + 1..].iter().sum::<usize>();
    1 + (0..=CELL).step_by(width).min_by_key(cost).unwrap_or(0)
}
