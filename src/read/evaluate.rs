//! The truth of a formula under an assignment.

use super::Steps;
use super::indexer::IndexOrder;
use crate::Value;
use crate::plan::{Atom, FactoredPair, Formula, FormulaKind, Having, Lookup, Var};
use crate::store::{Element, Elements, NULL, Store, Tuple, ViewId, Weight};

/// The tables that a formula is evaluated on: a store, or a store overlaid with another state of some rows.
pub trait Tables {
    fn store(&self) -> &Store;

    fn elements(&self) -> &Elements {
        &self.store().elements
    }

    /// The weight of a row, if it is not the one in the store.
    fn other_weight(&self, _lookup: &Lookup, _row: &[Element]) -> Option<Weight> {
        None
    }

    /// The least element from `from` on that follows `prefix` in a row, of the store or of the overlay.
    #[inline(always)]
    fn next(&self, order: IndexOrder, prefix: &[Element], from: Element) -> Option<Element> {
        order.table(self.store()).next(order.index, prefix, from)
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

/// Gives each of `vars` its cell of `row`.
#[inline(always)]
pub fn scatter<'a>(vars: impl IntoIterator<Item = &'a Var>, row: &[Element], values: &mut [Element]) {
    vars.into_iter().zip(row).for_each(|(var, &cell)| values[var.0] = cell);
}

#[inline(never)]
pub fn is_true(lookup: &Lookup, tables: &impl Tables, values: &[Element]) -> bool {
    let table = &tables.store().tables[lookup.view];
    gather(&lookup.args, values, |row| match tables.other_weight(lookup, row) {
        Some(weight) => lookup.having.accepts(&weight),
        None if lookup.having == Having::PRESENT => table.holds(row),
        None => lookup.having.accepts(&table.weight(row)),
    })
}

/// The keys that an element may have on one side of some clusters.
pub fn keys_of(tables: &impl Tables, side: ViewId, element: Element) -> impl Iterator<Item = Element> {
    let next = move |from| tables.next(IndexOrder::primary(side), &[element], from);
    std::iter::successors(next(NULL), move |key| next(key + 1))
}

/// The first key that has both ends of a pair in its clusters. An element has few keys, so this takes constant time.
pub fn first_key(pair: &FactoredPair, tables: &impl Tables, values: &[Element], steps: &mut Steps) -> Option<Element> {
    let ends = pair.ends.map(|end| values[end.0]);
    pair.relation.clusters.iter().find_map(|clusters| {
        let mut keys = keys_of(tables, clusters.sides[0], ends[0]).inspect(|_| steps.tick());
        keys.find(|&key| {
            [1, 0].iter().all(|&side| has_row(tables, clusters.sides[side], pair.before, &[ends[side], key]))
        })
    })
}

/// Is a row in a view, now or `before` the last commit?
pub fn has_row(tables: &impl Tables, view: ViewId, before: bool, row: &[Element]) -> bool {
    let other = tables.other_weight(&Lookup { before, ..Lookup::new(view, Vec::new()) }, row);
    other.map_or_else(|| tables.store().tables[view].holds(row), |weight| !weight.is_zero())
}

/// The truth of a formula. `values` has an element for each variable.
pub fn holds(formula: &Formula, tables: &impl Tables, values: &[Element], steps: &mut Steps) -> bool {
    let value = |var: &Var| tables.elements().value(values[var.0]);
    match formula.kind() {
        FormulaKind::Not(inner) => !holds(inner, tables, values, steps),
        FormulaKind::And(parts) => parts.iter().all(|part| holds(part, tables, values, steps)),
        FormulaKind::Iff(left, right) => holds(left, tables, values, steps) == holds(right, tables, values, steps),
        FormulaKind::Atom(atom) => {
            steps.tick();
            match atom {
                Atom::View(lookup) => is_true(lookup, tables, values),
                Atom::Equal(left, right) => values[left.0] == values[right.0],
                Atom::Null(var) => values[var.0] == NULL,
                Atom::Value(var, sign, constant) => sign.holds(value(var), Value::from(&**constant)),
                Atom::Order(left, sign, right) => sign.holds(value(left), value(right)),
                Atom::Precedes(hubs, first, second) => {
                    let weight = |var: &Var| tables.store().tables[*hubs].weight(&[values[var.0]]).small();
                    weight(first) > weight(second)
                }
                Atom::Factored(pair) => {
                    has_row(tables, pair.relation.flat, pair.before, &pair.ends.map(|end| values[end.0]))
                        || first_key(pair, tables, values, steps).is_some()
                }
            }
        }
    }
}
