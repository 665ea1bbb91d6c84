//! A count from the sizes that the shards add up to.

use hashbrown::HashMap;

use crate::plan::{Formula, FormulaKind, Number, Polynomial};
use crate::store::Weight;

/// The polynomial of a query, with the place of each size that it reads. That of a sentence is its `Total`.
#[derive(Clone)]
pub struct SummedCount {
    pub(super) polynomial: Polynomial,
    pub(super) places: HashMap<Number, usize>,
}

impl SummedCount {
    pub fn value(&self, sizes: &[Weight]) -> Weight {
        let mut values = Vec::<Weight>::with_capacity(self.polynomial.0.len());
        for number in &self.polynomial.0 {
            values.push(match number {
                Number::Rows(_) | Number::Total(_) => sizes[self.places[number]].clone(),
                Number::Holds(sentence) => self.holds(sentence, sizes).into(),
                Number::Sum(parts) => parts.iter().fold(Weight::ZERO, |sum, part| &sum + &values[part.0]),
                Number::Product(parts) => parts.iter().fold(Weight::ONE, |product, part| &product * &values[part.0]),
                Number::Difference(left, right) => &values[left.0] - &values[right.0],
            });
        }
        values.pop().unwrap_or_default()
    }

    fn holds(&self, sentence: &Formula, sizes: &[Weight]) -> bool {
        match sentence.kind() {
            FormulaKind::Not(inner) => !self.holds(inner, sizes),
            FormulaKind::And(parts) => parts.iter().all(|part| self.holds(part, sizes)),
            FormulaKind::Iff(left, right) => self.holds(left, sizes) == self.holds(right, sizes),
            FormulaKind::Atom(_) => {
                sentence.as_lookup().is_some_and(|it| it.having.accepts(&sizes[self.places[&Number::Total(it.view)]]))
            }
        }
    }
}
