//! Count, test and enumeration over the tables of a store, whichever engine filled them.

mod antijoin;
mod antijoin_runs;
mod enumerator;
mod evaluate;
mod indexer;
mod position;
mod source;

use smallvec::SmallVec;

pub use antijoin::{AntiJoinReader, LEVELS, LIGHT, SlotRange, ancestors, leaf};
pub use enumerator::Enumerator;
pub use evaluate::{Tables, first_key, gather, has_row, holds, is_true, keys_of, scatter};
pub use indexer::{IndexOrder, Indexer};
pub use position::Position;
pub use source::AnswerSource;

use crate::plan::{Number, Polynomial};
use crate::store::{Store, Weight};

/// Work done, in lookups and list entries visited.
#[derive(Clone, Copy, Debug, Default)]
pub struct Steps(pub u64);

impl Steps {
    #[inline(always)]
    pub fn tick(&mut self) {
        self.0 += 1;
    }
}

/// The value of a polynomial.
#[inline]
pub fn count(polynomial: &Polynomial, store: &Store, steps: &mut Steps) -> Weight {
    if let [only] = &polynomial.0[..] {
        return value(only, &[], store, steps);
    }
    small_count(polynomial, store, steps).map_or_else(|| any_count(polynomial, store, steps), Weight::Small)
}

/// The same in machine words, if it has few numbers and they all fit.
#[inline(never)]
fn small_count(polynomial: &Polynomial, store: &Store, steps: &mut Steps) -> Option<i64> {
    const NUMBERS: usize = 16;
    let (mut values, mut last) = ([0i64; NUMBERS], 0);
    for (place, number) in polynomial.0.iter().enumerate() {
        last = match number {
            Number::Rows(view) => store.tables[*view].rows() as i64,
            Number::Total(view) => store.tables[*view].total().small()?,
            Number::Holds(sentence) => holds(sentence, store, &[], steps).into(),
            Number::Sum(parts) => parts.iter().try_fold(0i64, |sum, part| sum.checked_add(values[part.0]))?,
            Number::Product(parts) => parts.iter().try_fold(1i64, |all, part| all.checked_mul(values[part.0]))?,
            Number::Difference(left, right) => values[left.0].checked_sub(values[right.0])?,
        };
        *values.get_mut(place)? = last;
    }
    steps.0 += polynomial.0.len() as u64;
    Some(last)
}

#[inline(never)]
fn any_count(polynomial: &Polynomial, store: &Store, steps: &mut Steps) -> Weight {
    let mut values = SmallVec::<[Weight; 16]>::new();
    for number in &polynomial.0 {
        values.push(value(number, &values, store, steps));
    }
    values.pop().unwrap_or_default()
}

#[inline]
fn value(number: &Number, earlier: &[Weight], store: &Store, steps: &mut Steps) -> Weight {
    steps.tick();
    match number {
        Number::Rows(view) => store.tables[*view].rows().into(),
        Number::Total(view) => store.tables[*view].total(),
        Number::Holds(sentence) => holds(sentence, store, &[], steps).into(),
        Number::Sum(parts) => parts.iter().fold(Weight::ZERO, |sum, part| &sum + &earlier[part.0]),
        Number::Product(parts) => parts.iter().fold(Weight::ONE, |product, part| &product * &earlier[part.0]),
        Number::Difference(left, right) => &earlier[left.0] - &earlier[right.0],
    }
}
