//! Enumeration in lexicographic order, from any prefix or cursor.

use std::cmp::Ordering;

use smallvec::smallvec;

use super::Steps;
use super::enumerator::Enumerator;
use crate::store::{Element, NULL, Run, Store, Tuple};

/// The number of levels, counted from the last, that are read a run of values at a time. They change most often.
const RUNS: usize = 3;

/// A place in the ordered list of answers.
#[derive(Clone, Debug)]
pub struct Position {
    /// Only answers that start like this are wanted.
    prefix: Tuple,
    /// The current answer, except that [`Position::next_in_run`] leaves its last value out of date.
    row: Tuple,
    /// The values read ahead for each of the last levels. The first run is that of the last level.
    runs: [Run; RUNS],
    state: PositionState,
}

#[derive(Clone, Debug)]
enum PositionState {
    /// Not started. Only answers after all those that start with this tuple are wanted.
    Before(Option<Tuple>),
    AtRow,
    Done,
}

impl Position {
    pub fn new() -> Self {
        Position {
            prefix: Tuple::new(),
            row: Tuple::new(),
            runs: Default::default(),
            state: PositionState::Before(None),
        }
    }

    pub fn finish(&mut self) {
        self.state = PositionState::Done;
        self.runs[0].reset(None);
    }

    /// Keeps those of the remaining answers that start with `prefix`.
    pub fn restrict(&mut self, prefix: Tuple) {
        self.rewind();
        if prefix.starts_with(&self.prefix) {
            self.prefix = prefix;
        } else if !self.prefix.starts_with(&prefix) {
            self.finish();
        }
    }

    /// Keeps those of the remaining answers that come after all that start with `position`.
    pub fn skip_past(&mut self, position: &[Element]) {
        self.rewind();
        let is_earlier = |old: &Tuple| compare_starts(old, position).then(position.len().cmp(&old.len())).is_lt();
        if let PositionState::Before(old) = &mut self.state
            && old.as_ref().is_none_or(is_earlier)
        {
            *old = Some(Tuple::from_slice(position));
        }
    }

    /// Turns the current answer into a cursor, from which the next call of `next` starts again.
    fn rewind(&mut self) {
        if let PositionState::AtRow = self.state {
            let mut row = self.row.clone();
            row.last_mut().into_iter().zip(self.runs[0].current()).for_each(|(last, value)| *last = value);
            self.state = PositionState::Before(Some(row));
            self.runs[0].reset(None);
        }
    }

    /// The last value of the next answer, if it has been read ahead, and so the other values stay as they are.
    #[inline(always)]
    pub fn next_in_run(&mut self) -> Option<Element> {
        self.runs[0].pop()
    }

    #[inline]
    pub fn next(&mut self, levels: &Enumerator, store: &Store, steps: &mut Steps) -> Option<&[Element]> {
        let found = match &mut self.state {
            PositionState::AtRow => self.advance(levels, store, self.row.len(), false, steps),
            PositionState::Done => false,
            PositionState::Before(position) => {
                let position = position.take();
                self.state = PositionState::AtRow;
                self.start(levels, store, position, steps)
            }
        };
        if !found {
            self.finish();
        }
        found.then_some(&self.row)
    }

    #[inline(never)]
    fn start(&mut self, levels: &Enumerator, store: &Store, position: Option<Tuple>, steps: &mut Steps) -> bool {
        let (arity, fixed) = (levels.arity(), self.prefix.len());
        if fixed > arity || levels.is_false(store, steps) {
            return false;
        }
        let position = position.filter(|position| compare_starts(position, &self.prefix).is_ge());
        if position.as_ref().is_some_and(|position| position.len() <= fixed || !position.starts_with(&self.prefix)) {
            return false;
        }
        let given = position.as_ref().unwrap_or(&self.prefix);
        let length = given.len().min(arity);
        self.row = smallvec![NULL; arity];
        self.row[..length].copy_from_slice(&given[..length]);
        let is_live =
            |&level: &usize| levels.seek(store, &self.row[..level], self.row[level], steps) == Some(self.row[level]);
        let live = (0..length).take_while(is_live).count();
        self.runs.iter_mut().zip(self.row.iter().rev()).for_each(|(run, value)| run.reset(value.checked_add(1)));
        match position {
            _ if live < fixed => false,
            None => fixed == arity || self.advance(levels, store, fixed + 1, true, steps),
            Some(_) => self.advance(levels, store, length.min(live + 1), false, steps),
        }
    }

    /// Keeps the first `length - 1` values of the row, and gives the next level its first value or the one after its
    /// present one. From there it goes down a level where one has a value, and up where it has no more.
    #[inline(never)]
    fn advance(
        &mut self,
        levels: &Enumerator,
        store: &Store,
        mut length: usize,
        mut is_first: bool,
        steps: &mut Steps,
    ) -> bool {
        let (fixed, row) = (self.prefix.len(), &mut self.row[..]);
        while length > fixed {
            let level = length - 1;
            let found = match self.runs.get_mut(row.len() - length) {
                Some(run) => {
                    if let Some(from) = if is_first { Some(NULL) } else { run.resume.filter(|_| run.is_spent()) } {
                        levels.fill(store, &row[..level], from, run, steps);
                    }
                    run.pop()
                }
                None => {
                    let from = if is_first { NULL } else { row[level].saturating_add(1) };
                    levels.seek(store, &row[..level], from, steps)
                }
            };
            debug_assert!(found.is_some() || !is_first || level == 0, "no prefix is a dead end");
            (length, is_first) = match found {
                Some(value) => {
                    row[level] = value;
                    if length == row.len() {
                        return true;
                    }
                    (length + 1, true)
                }
                None => (level, false),
            };
        }
        false
    }
}

/// Compares two tuples on the length of the shorter.
fn compare_starts(left: &[Element], right: &[Element]) -> Ordering {
    let common = left.len().min(right.len());
    left[..common].cmp(&right[..common])
}
