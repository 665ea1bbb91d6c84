//! Laying out a page for the lists that it is to hold.

use smallvec::SmallVec;
use triomphe::Arc;

use super::hub::Hub;
use super::layout::Layout;
use super::page::{ANCHORS, Block, Header, Page, SHORT, Span};
use super::short_list::LANES;

/// The most words that a cell has for its list.
const CELL: usize = if cfg!(test) { 4 } else { 24 };

/// The words that it is worth to save a list the second cache miss, which one in the heap costs.
const MISS: usize = 8;

/// The most words that spans can reach.
const WORDS: usize = 1 << 16;

type Contents<'a> = [&'a [u32]; ANCHORS];

impl Page {
    /// A page with no lists. If its neighbour is well filled, it expects lists like those.
    pub fn empty(neighbour: Option<&Page>, width: usize) -> Page {
        let is_filled = |page: &&Page| (0..ANCHORS).filter(|&slot| page.span(slot).len() > 0).count() > ANCHORS / 2;
        let stride = neighbour.filter(is_filled).map_or(1, |page| page.stride);
        Page::lay_out(&[&[]; ANCHORS], stride, width, 0)
    }

    /// A page with the lists of `old`, and with further ones in its empty slots.
    pub fn with<'a>(old: Option<&'a Page>, new: impl Iterator<Item = (usize, &'a [u32])>, layout: Layout) -> Page {
        let (mut lists, mut hubs) = (old.map_or([&[][..]; ANCHORS], Page::contents), Vec::new());
        for (slot, words) in new {
            if words.len() > SHORT { hubs.push((slot, Hub::new(words, layout))) } else { lists[slot] = words }
        }
        let mut page = Page::lay_out(&lists, best_stride(&lists, layout.width), layout.width, 0);
        old.into_iter().flat_map(Page::hubs).chain(hubs).for_each(|(slot, hub)| page.add_hub(slot, hub));
        page
    }

    /// Makes room in the heap for `extra` words and some more, in the cheapest way that lasts a while.
    #[cold]
    pub fn make_room(&mut self, width: usize, extra: usize) {
        let (cells, size) = (ANCHORS * self.stride, self.block.slice.len());
        let in_heap = (0..ANCHORS).filter(|&slot| self.span(slot).start() >= cells && !self.span(slot).is_hub());
        let mut slots: SmallVec<[u8; ANCHORS]> = in_heap.map(|slot| slot as u8).collect();
        let rooms = slots.iter().map(|&slot| heap_room(self.span(slot.into()).len(), self.stride, width));
        let needed = cells + rooms.sum::<usize>() + extra;
        if needed + LANES + size / 64 > size {
            let spare = (needed - cells) / 2 + 16 * extra;
            if needed > self.block.header.budget {
                return self.pack_again(width, spare);
            }
            let words = std::iter::repeat_n(0, capacity(needed + spare, width).max(size));
            let larger = Arc::from_header_and_iter(self.block.header.clone(), words);
            let old = std::mem::replace(&mut self.block, larger);
            self.block_mut().slice[..size].copy_from_slice(&old.slice);
        }
        slots.sort_unstable_by_key(|&slot| self.span(slot.into()).start());
        self.close_gaps(&slots, width);
    }

    /// Moves the lists of the heap, which come in the order in which they lie, down or back into their cells.
    fn close_gaps(&mut self, slots: &[u8], width: usize) {
        let (stride, Block { header, slice }) = (self.stride, self.block_mut());
        header.used = ANCHORS * stride;
        for cell in slots.iter().map(|&slot| usize::from(slot) * stride) {
            let old = Span(slice[cell]);
            let new = match heap_room(old.len(), stride, width).min(old.room()) {
                0 => Span::new(cell + 1, old.len(), stride - 1),
                room => {
                    header.used += room;
                    Span::new(header.used - room, old.len(), room)
                }
            };
            slice.copy_within(old.start()..old.start() + old.len(), new.start());
            slice[cell] = new.0;
        }
    }

    /// With cells of the size that suits its lists now.
    fn pack_again(&mut self, width: usize, extra: usize) {
        let lists = self.contents();
        let mut page = Page::lay_out(&lists, best_stride(&lists, width), width, extra);
        self.hubs().for_each(|(slot, hub)| page.add_hub(slot, hub));
        *self = page;
    }

    /// The short lists.
    fn contents(&self) -> Contents<'_> {
        std::array::from_fn(|slot| self.list(slot, Layout::default()).words)
    }

    fn hubs(&self) -> impl Iterator<Item = (usize, Hub)> {
        let slots = if self.block.header.hubs.is_empty() { 0 } else { ANCHORS };
        (0..slots).filter_map(|slot| Some((slot, self.list(slot, Layout::default()).hub?.clone())))
    }

    fn lay_out(lists: &Contents<'_>, stride: usize, width: usize, extra: usize) -> Page {
        let room = |list: &&[u32]| heap_room(list.len(), stride, width);
        let used = ANCHORS * stride + lists.iter().map(room).sum::<usize>();
        let header = Header { hubs: Vec::new(), used, budget: used + used / 3 + extra };
        let words = std::iter::repeat_n(0, capacity(used + extra, width));
        let mut page = Page { block: Arc::from_header_and_iter(header, words), stride };
        let (words, mut end) = (&mut page.block_mut().slice, ANCHORS * stride);
        for (slot, list) in lists.iter().enumerate() {
            let (start, room) = match room(list) {
                0 => (slot * stride + 1, stride - 1),
                room => {
                    end += room;
                    (end - room, room)
                }
            };
            words[slot * stride] = Span::new(start, list.len(), room).0;
            if !list.is_empty() {
                words[start..][..list.len()].copy_from_slice(list);
            }
        }
        page
    }
}

/// The room of a list in the heap, or zero if it fits its cell.
fn heap_room(len: usize, stride: usize, width: usize) -> usize {
    if len < stride { 0 } else { (len + width).min(SHORT) }
}

/// The words of a page that needs so many.
fn capacity(needed: usize, width: usize) -> usize {
    (needed + needed / 20 + 8 * width.min(SHORT) + LANES).min(WORDS)
}

/// The size of cell that takes the least memory, if each list in the heap is charged for its cache miss.
fn best_stride(lists: &Contents<'_>, width: usize) -> usize {
    // For each length, what the lists of that length cost in the heap.
    let mut costs = [0; CELL + 2];
    lists.iter().for_each(|list| costs[list.len().min(CELL + 1)] += list.len() + width + MISS);
    let cost = |&room: &usize| ANCHORS * room + costs[room + 1..].iter().sum::<usize>();
    1 + (0..=CELL).step_by(width).min_by_key(cost).unwrap_or(0)
}
