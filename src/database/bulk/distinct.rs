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
    /// The others that have the key of an earlier one, and so replace it.
    pub same_key: usize,
    /// The facts were sorted in this many batches, and a repeat is found only within its own.
    pub batches: usize,
}

impl AddAssign for Repeats {
    fn add_assign(&mut self, other: Repeats) {
        self.given += other.given;
        self.same += other.same;
        self.reversed += other.reversed;
        self.same_key += other.same_key;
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
    Repeats { given, same: given - count - reversed, reversed, same_key: 0, batches: 1 }
}

/// Counts the repeats among facts that are to keep their order, in a relation with these key columns, if any.
pub fn count_repeats(cells: &[Element], arity: usize, is_symmetric: bool, key: &[usize]) -> Repeats {
    let mut distinct = cells.to_vec();
    let repeats = keep_distinct(&mut distinct, arity, is_symmetric);
    let mut keys = Vec::from_iter(distinct.chunks(arity).flat_map(|fact| key.iter().map(|&column| fact[column])));
    Repeats { same_key: if key.is_empty() { 0 } else { keep_distinct(&mut keys, key.len(), false).same }, ..repeats }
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
