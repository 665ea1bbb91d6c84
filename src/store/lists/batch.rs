//! Many rows at once, for tables that are being built.

use std::ops::Range;

use super::page::ANCHORS;
use crate::store::{Element, Shape, Tuple, Weight};

/// The most batches that a symmetric set is made in.
const PASSES: usize = 8;

/// The rows of some anchors, in order, as they will lie in a table.
#[derive(Default)]
pub struct RowBatch {
    /// Each anchor, and where its words end.
    pub(in crate::store) ends: Vec<(Element, usize)>,
    pub(in crate::store) words: Vec<u32>,
    pub(in crate::store) rows: usize,
    pub(in crate::store) total: Weight,
    /// The rows whose weight does not fit a word. They are counted nowhere else.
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
        (0..bound).step_by(anchors).map(move |first| {
            let (anchors, mut sorter) = (first..first + anchors, Sorter::new(first..first + anchors, 1));
            each_mirrored(pairs, &anchors, |anchor, _| sorter.expect(anchor));
            let mut batch = sorter.lay_out();
            each_mirrored(pairs, &anchors, |anchor, other| sorter.put(&mut batch, anchor, [other]));
            batch
        })
    }

    /// Sorts the rows of each anchor in a set.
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

/// Visits the rows of a symmetric set that have some anchors. An anchor gets its lower neighbours before its own turn
/// comes, so its rows come sorted.
#[inline(always)]
fn each_mirrored(pairs: &[[Element; 2]], anchors: &Range<usize>, mut visit: impl FnMut(Element, Element)) {
    let [start, end] = [anchors.start, anchors.end].map(|at| pairs.partition_point(|[low, _]| (*low as usize) < at));
    for &[low, high] in &pairs[..start] {
        if anchors.contains(&(high as usize)) {
            visit(high, low);
        }
    }
    for &[low, high] in &pairs[start..end] {
        visit(low, high);
        if low != high && anchors.contains(&(high as usize)) {
            visit(high, low);
        }
    }
}

/// A counting sort of the rows of a set by their anchors, which leaves them otherwise in the order in which they come.
pub struct Sorter {
    /// For each anchor, first its number of words, and then where its next row goes.
    places: Vec<usize>,
    first: usize,
    width: usize,
}

impl Sorter {
    /// The anchors lie in a range, and a row has `width` other cells.
    pub fn new(anchors: Range<usize>, width: usize) -> Self {
        Sorter { places: vec![0; anchors.len()], first: anchors.start, width }
    }

    #[inline(always)]
    pub fn expect(&mut self, anchor: Element) {
        self.places[anchor as usize - self.first] += self.width;
    }

    /// A batch with room for the expected rows.
    pub fn lay_out(&mut self) -> RowBatch {
        let (mut ends, mut end) = (Vec::new(), 0);
        for (place, anchor) in self.places.iter_mut().zip(self.first..).filter(|(words, _)| **words > 0) {
            end += std::mem::replace(place, end);
            ends.push((anchor as Element, end));
        }
        let rows = end / self.width;
        RowBatch { ends, words: vec![0; end], rows, total: rows.into(), large: Vec::new() }
    }

    #[inline(always)]
    pub fn put(&mut self, batch: &mut RowBatch, anchor: Element, cells: impl IntoIterator<Item = Element>) {
        let place = &mut self.places[anchor as usize - self.first];
        batch.words[*place..].iter_mut().zip(cells).for_each(|(word, cell)| *word = cell);
        *place += self.width;
    }
}
