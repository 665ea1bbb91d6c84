//! The truth of a formula under an assignment.

use super::Steps;
use crate::Value;
use crate::plan::{Atom, Formula, Kind, Lookup, Tally, Var};
use crate::store::{Element, Elements, NULL, Store, Tuple, Weight};

/// Where lookups are answered.
pub trait Tables {
    fn store(&self) -> &Store;

    fn elements(&self) -> &Elements {
        &self.store().elements
    }

    /// The weight of a row, if it is not the one in the store.
    fn other_weight(&self, _lookup: &Lookup, _row: &[Element]) -> Option<&Weight> {
        None
    }
}

impl Tables for Store {
    #[inline(always)]
    fn store(&self) -> &Store {
        self
    }
}

/// Calls `use_row` on the values of `vars`. Short rows get code of their own, with their length known.
#[inline(always)]
pub fn gather<T>(vars: &[Var], values: &[Element], use_row: impl FnOnce(&[Element]) -> T) -> T {
    match *vars {
        [only] => use_row(&[values[only.0]]),
        [first, second] => use_row(&[values[first.0], values[second.0]]),
        [first, second, third] => use_row(&[values[first.0], values[second.0], values[third.0]]),
        _ => use_row(&vars.iter().map(|var| values[var.0]).collect::<Tuple>()),
    }
}

#[inline(never)]
pub fn is_true(lookup: &Lookup, tables: &impl Tables, values: &[Element]) -> bool {
    let table = &tables.store().tables[lookup.view];
    gather(&lookup.args, values, |row| match tables.other_weight(lookup, row) {
        Some(weight) => lookup.tally.accepts(weight),
        None if lookup.tally == Tally::PRESENT => table.holds(row),
        None => lookup.tally.accepts(&table.weight(row)),
    })
}

pub fn holds(formula: &Formula, tables: &impl Tables, values: &[Element], steps: &mut Steps) -> bool {
    let value = |var: &Var| tables.elements().value(values[var.0]);
    match formula.kind() {
        Kind::Not(inner) => !holds(inner, tables, values, steps),
        Kind::And(parts) => parts.iter().all(|part| holds(part, tables, values, steps)),
        Kind::Iff(left, right) => holds(left, tables, values, steps) == holds(right, tables, values, steps),
        Kind::Atom(atom) => {
            steps.tick();
            match atom {
                Atom::View(lookup) => is_true(lookup, tables, values),
                Atom::Equal(left, right) => values[left.0] == values[right.0],
                Atom::Null(var) => values[var.0] == NULL,
                Atom::Value(var, sign, constant) => sign.holds(value(var), Value::from(&**constant)),
                Atom::Order(left, sign, right) => sign.holds(value(left), value(right)),
            }
        }
    }
}
