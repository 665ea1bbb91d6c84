//! Changes to facts, side by side in two arrays.

use serde::{Deserialize, Serialize};

use crate::stream::Datum;

/// A commit among those of one timestamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Beat(pub u32);

impl Beat {
    /// Its changes to answers are not read.
    pub const LOAD: Beat = Beat(0);
    /// The only one, unless the command has gathered several.
    pub const FIRST: Beat = Beat(1);
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Effect {
    /// The multiplicity changes by this.
    Add(i64),
    /// The fact is there from now on, or is not. Saying so twice does no harm.
    Set(bool),
}

impl Effect {
    pub fn may_insert(self) -> bool {
        matches!(self, Effect::Add(1..) | Effect::Set(true))
    }
}

/// All of a change but its values.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Head {
    /// The place of the relation among the declared ones.
    pub relation: u32,
    pub beat: Beat,
    pub effect: Effect,
    /// The receiver owns every element of the fact, so no halo is concerned.
    pub is_interior: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Entry {
    head: Head,
    start: usize,
    end: usize,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    entries: Vec<Entry>,
    values: Vec<Datum>,
}

impl Batch {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline]
    pub fn push(&mut self, head: Head, values: &[Datum]) {
        let start = self.values.len();
        self.values.extend_from_slice(values);
        self.entries.push(Entry { head, start, end: self.values.len() });
    }

    pub fn append(&mut self, mut other: Batch) {
        if self.is_empty() {
            *self = other;
            return;
        }
        let shift = self.values.len();
        self.values.append(&mut other.values);
        let shifted = |entry: Entry| Entry { start: entry.start + shift, end: entry.end + shift, ..entry };
        self.entries.extend(other.entries.into_iter().map(shifted));
    }

    /// The changes of a beat keep their order.
    pub fn sort(&mut self) {
        if !self.entries.is_sorted_by_key(|entry| entry.head.beat) {
            self.entries.sort_by_key(|entry| entry.head.beat);
        }
    }

    pub fn iter(&self) -> Changes<'_> {
        Changes { entries: self.entries.iter(), values: &self.values }
    }

    /// The commits of a sorted batch.
    pub fn beats(&self) -> impl Iterator<Item = (Beat, Changes<'_>)> {
        let runs = self.entries.chunk_by(|left, right| left.head.beat == right.head.beat);
        runs.map(|run| (run[0].head.beat, Changes { entries: run.iter(), values: &self.values }))
    }
}

#[derive(Clone)]
pub struct Changes<'a> {
    entries: std::slice::Iter<'a, Entry>,
    values: &'a [Datum],
}

impl<'a> Iterator for Changes<'a> {
    type Item = (Head, &'a [Datum]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.entries.next().map(|entry| (entry.head, &self.values[entry.start..entry.end]))
    }
}
