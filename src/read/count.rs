//! Counts a query's answers, as a polynomial in the sizes of views.

use smallvec::SmallVec;

use super::{Steps, holds};
use crate::plan::{Number, Polynomial};
use crate::store::{Store, Weight};

/// The value of a polynomial.
#[inline]
pub fn count(polynomial: &Polynomial, store: &Store, steps: &mut Steps) -> Weight {
    if let [only] = &polynomial.0[..] {
        return value(only, &[], store, steps);
    }
    small_count(polynomial, store, steps).map_or_else(|| any_count(polynomial, store, steps), Weight::Small)
}

/// Evaluates a polynomial in machine words. `None` if it has too many numbers, or one overflows.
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
