//! Sorted rows in bulk, from which a table is built by writing each page once.

use std::ops::Range;

use super::page::ANCHORS;
use crate::store::{Element, Shape, Tuple, Weight};

/// The most batches that a symmetric set is made in.
const PASSES: usize = 8;

/// The pages in a batch that a counting sort gives.
const BATCH_PAGES: usize = if cfg!(test) { 1 } else { 16 };

/// The rows of some anchors, in order, as they will lie in a table.
#[derive(Default)]
pub struct RowBatch {
    /// Each anchor, and where its words end.
    ends: Vec<(Element, usize)>,
    words: Vec<u32>,
    pub(in crate::store) rows: usize,
    pub(in crate::store) total: Weight,
    /// The rows whose weight does not fit a word. They are not in `rows` or `total`.
    pub(in crate::store) large: Vec<(Tuple, Weight)>,
}

impl RowBatch {
    /// Adds a row that is above all before it, with a weight that is not zero.
    #[inline(always)]
    pub fn push(&mut self, shape: Shape, row: &[Element], weight: &Weight) {
        let word = weight.small().and_then(|number| u32::try_from(number).ok()).filter(|&word| word < u32::MAX);
        let (Some(word), Some((&anchor, rest))) = (word, row.split_first()) else {
            return self.large.push((Tuple::from_slice(row), weight.clone()));
        };
        rest.iter().for_each(|&cell| self.words.push(cell));
        if shape.weighted {
            self.words.push(word);
        }
        match self.ends.last_mut() {
            Some((last, end)) if *last == anchor => *end = self.words.len(),
            _ => self.ends.push((anchor, self.words.len())),
        }
        self.rows += 1;
        self.total += weight;
    }

    /// The rows of a symmetric set, from the lesser of each row and its reverse, in ascending order. They come in a few
    /// batches, each for a range of anchors, so that they are not all held beside their table.
    pub fn mirrored(pairs: &[[Element; 2]]) -> impl Iterator<Item = RowBatch> {
        let bound = pairs.iter().map(|[_, high]| *high as usize + 1).max().unwrap_or(0);
        let anchors = bound.div_ceil(PASSES).max(1).next_multiple_of(ANCHORS);
        (0..bound).step_by(anchors).flat_map(move |first| {
            let anchors = first..first + anchors;
            let [start, end] = [first, anchors.end].map(|at| pairs.partition_point(|[low, _]| (*low as usize) < at));
            // An anchor gets its lower neighbours before its own pairs come, so its rows are added in order.
            RowBatch::by_anchor(anchors.clone(), 1, move |sort| {
                for &[low, high] in pairs[..start].iter().filter(|[_, high]| anchors.contains(&(*high as usize))) {
                    sort.add(high, [low]);
                }
                for &[low, high] in &pairs[start..end] {
                    sort.add(low, [high]);
                    if low != high && anchors.contains(&(high as usize)) {
                        sort.add(high, [low]);
                    }
                }
            })
        })
    }

    /// Groups the rows of a set by their anchors with a stable counting sort, which calls `add_rows` twice. A row has
    /// `width` cells beside its anchor. Each batch has whole pages, and only one exists at a time.
    pub(in crate::store) fn by_anchor<F: Fn(&mut CountingSort)>(
        anchors: Range<usize>,
        width: usize,
        add_rows: F,
    ) -> impl Iterator<Item = RowBatch> + use<F> {
        let mut sort = CountingSort { places: vec![0; anchors.len()], words: Vec::new(), first: anchors.start, width };
        add_rows(&mut sort);
        let words = sort.places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        sort.words = vec![0; words];
        add_rows(&mut sort);
        // Each place is now where the rows of its anchor end.
        (0..anchors.len()).step_by(BATCH_PAGES * ANCHORS).map(move |first| {
            let start = first.checked_sub(1).map_or(0, |before| sort.places[before]);
            let (places, mut end) = (sort.places[first..].iter().take(BATCH_PAGES * ANCHORS), 0);
            let ends = (anchors.start + first..).zip(places).map(|(anchor, place)| (anchor as Element, place - start));
            let ends = Vec::from_iter(ends.filter(|&(_, own)| std::mem::replace(&mut end, own) < own));
            let (words, rows) = (sort.words[start..start + end].to_vec(), end / width);
            RowBatch { ends, words, rows, total: rows.into(), large: Vec::new() }
        })
    }

    /// Sorts the rows of each anchor, in a batch with no weights.
    pub(in crate::store) fn sort(&mut self, width: usize) {
        let mut start = 0;
        for &(_, end) in &self.ends {
            let words = &mut self.words[std::mem::replace(&mut start, end)..end];
            if width == 1 {
                words.sort_unstable();
            } else if !words.chunks(width).is_sorted() {
                let mut entries = Vec::from_iter(words.chunks(width));
                entries.sort_unstable();
                let sorted = entries.concat();
                words.copy_from_slice(&sorted);
            }
        }
    }

    /// Each anchor with its words.
    pub(in crate::store) fn lists(&self) -> impl Iterator<Item = (Element, &[u32])> + Clone {
        self.ends
            .iter()
            .scan(0, |start, &(anchor, end)| Some((anchor, &self.words[std::mem::replace(start, end)..end])))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ends[..]) + size_of_val(&self.words[..]) + size_of_val(&self.large[..])
    }
}

/// The state of [`RowBatch::by_anchor`].
pub struct CountingSort {
    /// For each anchor, in the first pass its number of words, and in the second where its next row goes.
    places: Vec<usize>,
    /// Empty in the first pass, which therefore only counts.
    words: Vec<u32>,
    first: usize,
    width: usize,
}

impl CountingSort {
    #[inline(always)]
    pub fn add(&mut self, anchor: Element, cells: impl IntoIterator<Item = Element>) {
        let place = &mut self.places[anchor as usize - self.first];
        if let Some(words) = self.words.get_mut(*place..) {
            words.iter_mut().zip(cells).for_each(|(word, cell)| *word = cell);
        }
        *place += self.width;
    }
}
