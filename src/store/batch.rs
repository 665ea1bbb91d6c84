//! Many rows at once, for tables that are being built.

use super::{Element, Shape, Tuple, Weight};

/// The rows of some anchors, in order, as they will lie in a table.
#[derive(Default)]
pub struct Batch {
    /// Each anchor, and where its words end.
    pub(super) ends: Vec<(Element, usize)>,
    pub(super) words: Vec<u32>,
    pub(super) rows: usize,
    pub(super) total: Weight,
    /// The rows whose weight does not fit a word. They are counted nowhere else.
    pub(super) large: Vec<(Tuple, Weight)>,
}

impl Batch {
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

    /// The rows of a symmetric set, from the lesser of each row and its reverse, in ascending order.
    pub fn mirrored(pairs: &[[Element; 2]]) -> Self {
        let mut sorter = Sorter::new(pairs.iter().map(|[_, high]| *high as usize + 1).max().unwrap_or(0), 1);
        for &[low, high] in pairs {
            sorter.expect(low);
            if low != high {
                sorter.expect(high);
            }
        }
        // An anchor gets its lower neighbours before its own turn comes, so its list needs no sorting.
        let mut batch = sorter.lay_out();
        for &[low, high] in pairs {
            sorter.put(&mut batch, low, [high]);
            if low != high {
                sorter.put(&mut batch, high, [low]);
            }
        }
        batch
    }

    /// Sorts the rows of each anchor in a set.
    pub(super) fn sort(&mut self, width: usize) {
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
    pub(super) fn lists(&self) -> impl Iterator<Item = (Element, &[u32])> + Clone {
        self.ends
            .iter()
            .scan(0, |start, &(anchor, end)| Some((anchor, &self.words[std::mem::replace(start, end)..end])))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ends[..]) + size_of_val(&self.words[..]) + size_of_val(&self.large[..])
    }
}

/// A counting sort of the rows of a set by their anchors, which leaves them otherwise in the order in which they come.
pub(super) struct Sorter {
    /// For each anchor, first its number of words, and then where its next row goes.
    places: Vec<usize>,
    width: usize,
}

impl Sorter {
    /// The anchors are below `bound`, and a row has `width` other cells.
    pub fn new(bound: usize, width: usize) -> Self {
        Sorter { places: vec![0; bound], width }
    }

    #[inline(always)]
    pub fn expect(&mut self, anchor: Element) {
        self.places[anchor as usize] += self.width;
    }

    /// A batch with room for the expected rows.
    pub fn lay_out(&mut self) -> Batch {
        let (mut ends, mut end) = (Vec::new(), 0);
        for (place, anchor) in self.places.iter_mut().zip(0..).filter(|(words, _)| **words > 0) {
            end += std::mem::replace(place, end);
            ends.push((anchor, end));
        }
        let rows = end / self.width;
        Batch { ends, words: vec![0; end], rows, total: rows.into(), large: Vec::new() }
    }

    #[inline(always)]
    pub fn put(&mut self, batch: &mut Batch, anchor: Element, cells: impl IntoIterator<Item = Element>) {
        let place = &mut self.places[anchor as usize];
        batch.words[*place..].iter_mut().zip(cells).for_each(|(word, cell)| *word = cell);
        *place += self.width;
    }
}
