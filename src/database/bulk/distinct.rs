//! Sorting facts that lie end to end, keeping each once, and counting the others.

use std::ops::AddAssign;

use crate::store::Element;

/// How many of the facts that were given to a relation had been given before.
#[derive(Clone, Copy, Default)]
pub struct Repeats {
    /// All the facts, with their repeats.
    pub given: usize,
    /// Those that equal an earlier one.
    pub same: usize,
    /// The others that are the reverse of an earlier one, if the relation is symmetric.
    pub reversed: usize,
    /// The facts were sorted in this many batches, and a repeat is found only within its own.
    pub batches: usize,
}

impl AddAssign for Repeats {
    fn add_assign(&mut self, other: Repeats) {
        self.given += other.given;
        self.same += other.same;
        self.reversed += other.reversed;
        self.batches += other.batches;
    }
}

/// Sorts the facts and keeps each once. Those of a symmetric relation get their lesser element first. Facts of one or
/// two columns are sorted in place, since they may be very many.
pub fn keep_distinct(cells: &mut Vec<Element>, arity: usize, is_symmetric: bool) -> Repeats {
    let (given, mut reversed) = (cells.len() / arity, 0);
    let count = match arity {
        1 => distinct_by(cells, |&only| only.into()),
        2 if is_symmetric => distinct_pairs(cells.as_chunks_mut().0, &mut reversed),
        2 => distinct_by(cells.as_chunks_mut().0, |&[from, to]| packed(from, to)),
        _ => {
            let mut facts = Vec::from_iter(cells.chunks(arity));
            facts.sort_unstable();
            facts.dedup();
            *cells = facts.concat();
            cells.len() / arity
        }
    };
    cells.truncate(count * arity);
    Repeats { given, same: given - count - reversed, reversed, batches: 1 }
}

#[inline]
fn packed(high: Element, low: Element) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// Puts the distinct facts first and in order, and says how many they are.
fn distinct_by<F: Copy + Eq>(facts: &mut [F], key: impl Fn(&F) -> u64) -> usize {
    facts.sort_unstable_by_key(key);
    let mut count = facts.len().min(1);
    for at in 1..facts.len() {
        facts[count] = facts[at];
        count += usize::from(facts[count] != facts[count - 1]);
    }
    count
}

/// As [`distinct_by`] for unordered pairs. Counts in `reversed` those that came in both directions.
fn distinct_pairs(pairs: &mut [[Element; 2]], reversed: &mut usize) -> usize {
    // The lesser of a pair and its reverse, as one number, is the one that has its lesser element first.
    let key = |&[from, to]: &[Element; 2]| packed(from, to).min(packed(from, to).rotate_left(32));
    pairs.sort_unstable_by_key(key);
    let (mut count, mut start) = (0, 0);
    while let Some(&first @ [from, to]) = pairs.get(start) {
        let length = pairs[start..].iter().take_while(|pair| key(pair) == key(&first)).count();
        *reversed += usize::from(pairs[start..start + length].iter().any(|pair| *pair != first));
        pairs[count] = [from.min(to), from.max(to)];
        (count, start) = (count + 1, start + length);
    }
    count
}
