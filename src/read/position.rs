//! Enumeration in lexicographic order, from any prefix or cursor.

use std::cmp::Ordering;

use smallvec::smallvec;

use super::Steps;
use super::enumerator::Enumerator;
use crate::store::{Element, NULL, Run, Store, Tuple};

/// The last levels, which change most often, are read a run at a time.
const RUNS: usize = 3;

/// A place in the ordered list of answers.
#[derive(Clone, Debug)]
pub struct Position {
    /// Only answers that start like this are wanted.
    prefix: Tuple,
    /// Its last value is out of date once another has been taken from the first run.
    row: Tuple,
    /// What is left of each of the last levels, from the last on.
    runs: [Run; RUNS],
    state: State,
}

#[derive(Clone, Debug)]
enum State {
    /// Not started. Only answers after all those that start with this tuple are wanted.
    Before(Option<Tuple>),
    AtRow,
    Done,
}

impl Position {
    pub fn new() -> Self {
        Position { prefix: Tuple::new(), row: Tuple::new(), runs: Default::default(), state: State::Before(None) }
    }

    pub fn finish(&mut self) {
        self.state = State::Done;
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
        if let State::Before(old) = &mut self.state
            && old.as_ref().is_none_or(is_earlier)
        {
            *old = Some(Tuple::from_slice(position));
        }
    }

    fn rewind(&mut self) {
        if let State::AtRow = self.state {
            let mut row = self.row.clone();
            row.last_mut().into_iter().zip(self.runs[0].current()).for_each(|(last, value)| *last = value);
            self.state = State::Before(Some(row));
            self.runs[0].reset(None);
        }
    }

    /// The last value of the next answer, if that is at hand and the others stay as they are.
    #[inline(always)]
    pub fn next_in_run(&mut self) -> Option<Element> {
        self.runs[0].pop()
    }

    #[inline]
    pub fn next(&mut self, enumerator: &Enumerator, store: &Store, steps: &mut Steps) -> Option<&[Element]> {
        let found = match &mut self.state {
            State::AtRow => self.advance(enumerator, store, self.row.len(), steps),
            State::Done => false,
            State::Before(position) => {
                let position = position.take();
                self.state = State::AtRow;
                self.start(enumerator, store, position, steps)
            }
        };
        if !found {
            self.finish();
        }
        found.then_some(&self.row)
    }

    #[inline(never)]
    fn start(&mut self, enumerator: &Enumerator, store: &Store, position: Option<Tuple>, steps: &mut Steps) -> bool {
        let (arity, fixed) = (enumerator.arity(), self.prefix.len());
        if fixed > arity || enumerator.is_false(store, steps) {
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
        let is_live = |&level: &usize| {
            enumerator.seek(store, &self.row[..level], self.row[level], steps) == Some(self.row[level])
        };
        let live = (0..length).take_while(is_live).count();
        self.runs.iter_mut().zip(self.row.iter().rev()).for_each(|(run, value)| run.reset(value.checked_add(1)));
        match position {
            _ if live < fixed => false,
            None => self.descend(enumerator, store, fixed, steps),
            Some(_) => self.advance(enumerator, store, length.min(live + 1), steps),
        }
    }

    /// Moves to the first answer after all that share the first `length` values of the row.
    #[inline(always)]
    fn advance(&mut self, enumerator: &Enumerator, store: &Store, length: usize, steps: &mut Steps) -> bool {
        self.move_on(enumerator, store, length.checked_sub(1).map(Step::After), steps)
    }

    /// Fills the row from `length` on with the least values.
    fn descend(&mut self, enumerator: &Enumerator, store: &Store, length: usize, steps: &mut Steps) -> bool {
        length == self.row.len() || self.move_on(enumerator, store, Some(Step::First(length)), steps)
    }

    /// Goes down a level where one has a value, and up where it has no more.
    #[inline(never)]
    fn move_on(&mut self, enumerator: &Enumerator, store: &Store, mut step: Option<Step>, steps: &mut Steps) -> bool {
        let (fixed, row) = (self.prefix.len(), &mut self.row[..]);
        while let Some(level) = step.map(Step::level).filter(|&level| level >= fixed) {
            let is_first = matches!(step, Some(Step::First(_)));
            let found = match self.runs.get_mut(row.len() - 1 - level) {
                Some(run) => {
                    if let Some(from) = if is_first { Some(NULL) } else { run.resume.filter(|_| run.is_spent()) } {
                        enumerator.fill(store, &row[..level], from, run, steps);
                    }
                    run.pop()
                }
                None => enumerator.seek(
                    store,
                    &row[..level],
                    if is_first { NULL } else { row[level].saturating_add(1) },
                    steps,
                ),
            };
            debug_assert!(found.is_some() || !is_first || level == 0, "no prefix is a dead end");
            step = match found {
                Some(value) => {
                    row[level] = value;
                    if level + 1 == row.len() {
                        return true;
                    }
                    Some(Step::First(level + 1))
                }
                None => level.checked_sub(1).map(Step::After),
            };
        }
        false
    }
}

/// Which value a level is to get.
#[derive(Clone, Copy)]
enum Step {
    First(usize),
    /// The one after that which it has.
    After(usize),
}

impl Step {
    #[inline(always)]
    fn level(self) -> usize {
        let (Step::First(level) | Step::After(level)) = self;
        level
    }
}

/// Compares as far as both go.
fn compare_starts(left: &[Element], right: &[Element]) -> Ordering {
    let common = left.len().min(right.len());
    left[..common].cmp(&right[..common])
}
