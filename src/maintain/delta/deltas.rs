//! A batch of rows, each with a delta: a change to its weight.

use crate::store::{Element, Weight};

/// A buffer keeps a capacity of up to this many words between commits.
pub const KEPT_WORDS: usize = 1 << 17;

/// A delta is stored in a word if it is smaller than this, so the sum of two never overflows.
const SMALL: i32 = 1 << 30;

/// Appends word by word, since `extend_from_slice` calls `memcpy`.
#[inline(always)]
pub fn append<const WORDS: usize>(words: &mut Vec<u32>, more: [u32; WORDS]) {
    for word in more {
        words.push(word);
    }
}

/// A delta that fits a word.
#[derive(Clone, Copy)]
pub struct SmallDelta(i32);

impl SmallDelta {
    #[inline(always)]
    pub fn new(number: i64) -> Option<Self> {
        (number.unsigned_abs() < SMALL as u64).then_some(SmallDelta(number as i32))
    }

    #[inline(always)]
    pub fn of(weight: &Weight) -> Option<Self> {
        SmallDelta::new(weight.small()?)
    }

    /// What a word of [`Deltas::words`] stands for, unless it is large.
    #[inline(always)]
    pub fn in_word(word: u32) -> Option<Self> {
        (word as i32 > -SMALL).then_some(SmallDelta(word as i32))
    }

    #[inline(always)]
    pub fn get(self) -> i32 {
        self.0
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        SmallDelta(-self.0)
    }
}

/// Rows of one width, each followed by a word for its delta: a [`SmallDelta`], or `i32::MIN` plus a place in `large`.
#[derive(Default)]
pub struct Deltas {
    width: usize,
    words: Vec<u32>,
    large: LargeDeltas,
}

#[derive(Default)]
struct LargeDeltas(Vec<Weight>);

impl LargeDeltas {
    #[inline(always)]
    fn weight(&self, word: u32) -> Weight {
        match SmallDelta::in_word(word) {
            Some(delta) => Weight::Small(delta.0.into()),
            None => self.0[word.wrapping_sub(i32::MIN as u32) as usize].clone(),
        }
    }

    #[inline(always)]
    fn word(&mut self, weight: &Weight) -> u32 {
        SmallDelta::of(weight).map_or_else(|| self.keep(weight.clone()), |delta| delta.0 as u32)
    }

    #[cold]
    fn keep(&mut self, weight: Weight) -> u32 {
        self.0.push(weight);
        (i32::MIN as u32).wrapping_add(self.0.len() as u32 - 1)
    }

    #[inline(always)]
    fn add(&mut self, word: &mut u32, other: u32) {
        let small = SmallDelta::in_word(*word).zip(SmallDelta::in_word(other));
        match small.and_then(|(left, right)| SmallDelta::new((left.0 + right.0).into())) {
            Some(sum) => *word = sum.0 as u32,
            None => self.add_large(word, &self.weight(other)),
        }
    }

    #[inline(never)]
    fn add_large(&mut self, word: &mut u32, other: &Weight) {
        match SmallDelta::in_word(*word) {
            Some(_) => *word = self.word(&(&self.weight(*word) + other)),
            None => self.0[word.wrapping_sub(i32::MIN as u32) as usize] += other,
        }
    }
}

impl Deltas {
    /// Adds a row. If it is the last one again, their deltas are added up.
    #[inline(always)]
    pub fn push(&mut self, row: impl ExactSizeIterator<Item = Element>, weight: &Weight) {
        let start = self.words.len();
        self.width = row.len();
        row.for_each(|cell| self.words.push(cell));
        let (earlier, row) = self.words.split_at_mut(start);
        match earlier.split_last_mut() {
            Some((sum, last)) if last.iter().rev().zip(row.iter().rev()).all(|(old, new)| old == new) => {
                match SmallDelta::of(weight) {
                    Some(delta) => self.large.add(sum, delta.0 as u32),
                    None => self.large.add_large(sum, weight),
                }
                self.words.truncate(start);
            }
            _ => self.words.push(self.large.word(weight)),
        }
    }

    /// Like `push`, for a short row. The last word of `row` is a placeholder for the delta.
    #[inline(always)]
    pub fn push_small<const WORDS: usize>(&mut self, row: [Element; WORDS], delta: SmallDelta) {
        match self.words.last_chunk_mut::<WORDS>() {
            Some(last) if last[..WORDS - 1] == row[..WORDS - 1] => self.large.add(&mut last[WORDS - 1], delta.0 as u32),
            _ => self.append(row, delta),
        }
    }

    /// Like `push_small`, but never merges with the last row.
    #[inline(always)]
    pub fn append<const WORDS: usize>(&mut self, mut row: [Element; WORDS], delta: SmallDelta) {
        (self.width, row[WORDS - 1]) = (WORDS - 1, delta.0 as u32);
        append(&mut self.words, row);
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub fn len(&self) -> usize {
        self.words.len() / (self.width + 1)
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    /// Each row and then the word of its delta.
    #[inline(always)]
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    #[inline(always)]
    pub fn weight(&self, word: u32) -> Weight {
        self.large.weight(word)
    }

    #[inline(always)]
    pub fn may_cancel(&self) -> bool {
        let signs = self.words.chunks_exact(self.width + 1).map(|row| 1 << (row[self.width] >> 31));
        signs.fold(0, |seen, sign| seen | sign) == 3 || !self.large.0.is_empty()
    }

    /// Sorts the rows, and merges equal ones.
    #[inline(always)]
    pub fn consolidate(&mut self) {
        if self.words.len() > self.width + 1 {
            self.sort_and_merge();
        }
    }

    #[inline(never)]
    fn sort_and_merge(&mut self) {
        let pair = |first: u32, second: u32| u64::from(first) << 32 | u64::from(second);
        match self.width {
            0 => self.merge_by(|_: &[u32; 1]| ()),
            1 => self.merge_by(|row: &[u32; 2]| row[0]),
            2 => self.merge_by(|row: &[u32; 3]| pair(row[0], row[1])),
            3 => self.merge_by(|row: &[u32; 4]| (pair(row[0], row[1]), row[2])),
            width => {
                let unsorted = std::mem::take(self);
                let mut rows = Vec::from_iter(unsorted.words.chunks_exact(width + 1));
                rows.sort_unstable();
                rows.iter().for_each(|row| self.push(row[..width].iter().copied(), &unsorted.weight(row[width])));
            }
        }
    }

    #[inline(always)]
    fn merge_by<const WORDS: usize, K: Ord>(&mut self, key: impl Fn(&[u32; WORDS]) -> K) {
        let (rows, mut last) = (self.words.as_chunks_mut::<WORDS>().0, 0);
        rows.sort_unstable_by_key(&key);
        for next in 1..rows.len() {
            let row = rows[next];
            if key(&row) == key(&rows[last]) {
                self.large.add(&mut rows[last][WORDS - 1], row[WORDS - 1]);
            } else {
                last += 1;
                rows[last] = row;
            }
        }
        self.words.truncate((last + 1) * WORDS);
    }

    pub fn row(&self, at: usize) -> Option<&[Element]> {
        self.words.get(at * (self.width + 1)..(at + 1) * (self.width + 1)).map(|row| &row[..self.width])
    }

    /// The rows whose deltas are not zero.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (&[Element], Weight)> {
        let rows = self.words.chunks_exact(self.width + 1).filter_map(<[u32]>::split_last);
        rows.map(|(&word, row)| (row, self.weight(word))).filter(|(_, weight)| !weight.is_zero())
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        if self.words.capacity() > KEPT_WORDS || !self.large.0.is_empty() {
            *self = Deltas::default();
        }
        self.words.clear();
    }
}
