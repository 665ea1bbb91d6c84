//! The rows of one factor of a product, in the dynamic engine: first those that delta joins find from the changed rows
//! of its atoms, and then those of its steady view, which has the rows that satisfy it if nothing changes.

use std::collections::BTreeSet;

use super::versioned::VersionedTables;
use crate::join::{Flow, Join};
use crate::maintain::delta::Deltas;
use crate::plan::{Factor, Formula, Lookup, Vars};
use crate::read::{IndexOrder, Indexer, Steps, Tables, holds, is_true, scatter};
use crate::store::{Element, Tuple, Weight};

pub struct FactorSource {
    factor: Factor,
    /// One for each atom, or only one if the factor requires a certain atom to have changed.
    joins: Vec<FactorJoin>,
}

/// Finds the rows of a factor under which `atom` changed.
struct FactorJoin {
    atom: Lookup,
    /// The truth that the atom must have after the commit, if the factor allows only one.
    becomes: Option<bool>,
    join: Join,
}

impl FactorSource {
    pub fn new(factor: Factor, indexer: &mut Indexer<'_>) -> Self {
        let conjuncts = factor.condition.conjuncts();
        let truth = |atom: &Lookup, before: bool| {
            let wanted = Lookup { before, ..atom.clone() };
            conjuncts.iter().map(Formula::signed).find(|(core, _)| core.as_lookup() == Some(&wanted)).map(|it| it.1)
        };
        let becomes = |atom: &Lookup| truth(atom, false).filter(|&now| truth(atom, true) == Some(!now));
        let mut atoms =
            BTreeSet::from_iter(factor.condition.lookups().map(|it| Lookup { before: false, ..it.clone() }));
        if let Some(changed) = atoms.iter().find(|atom| becomes(atom).is_some()) {
            atoms = [changed.clone()].into();
        }
        let join = |atom| FactorJoin { becomes: becomes(&atom), join: Join::new(conjuncts, &atom.args, indexer), atom };
        FactorSource { joins: atoms.into_iter().map(join).collect(), factor }
    }

    /// The indexes that its joins scan as they were before the commit.
    pub fn old_orders(&self) -> impl Iterator<Item = IndexOrder> {
        self.joins.iter().flat_map(|it| it.join.lists()).filter_map(|(order, _, before)| before.then_some(order))
    }

    /// Runs the delta joins, with `row` as scratch space. `None` if they find nothing and there is no steady row.
    pub fn scan(&self, tables: &VersionedTables<'_>, row: &mut [Element], steps: &mut Steps) -> Option<FactorScan<'_>> {
        let (Factor { condition, steady }, store, mut joined) = (&self.factor, tables.store(), Deltas::default());
        let mut keep = |values: &[Element]| {
            if !steady.as_ref().is_some_and(|steady| is_true(steady, store, values)) {
                joined.push(condition.vars().iter().map(|var| values[var.0]), &Weight::ONE);
            }
            Flow::Continue(())
        };
        for FactorJoin { atom, becomes, join } in &self.joins {
            for write in tables.writes_to(atom.view) {
                steps.tick();
                if *becomes != Some(atom.having.accepts(&write.old)) && tables.changes(atom, write) {
                    let _ = join.run(tables, write.row, row, steps, &mut keep);
                }
            }
        }
        joined.consolidate();
        let most_rows = joined.len() + steady.as_ref().map_or(0, |steady| store.tables[steady.view].rows());
        (most_rows > 0).then(|| FactorScan { factor: &self.factor, most_rows, joined, passed: 0, last_steady: None })
    }
}

/// A place among the rows of a factor in one commit.
pub struct FactorScan<'a> {
    factor: &'a Factor,
    pub most_rows: usize,
    /// The rows that are not in the steady view, and how many of them have been passed.
    joined: Deltas,
    passed: usize,
    last_steady: Option<Tuple>,
}

impl FactorScan<'_> {
    pub fn vars(&self) -> &Vars {
        self.factor.condition.vars()
    }

    /// Puts the next candidate into `row`, and says whether it satisfies the factor. At the end it returns `None`, and
    /// goes back to its start.
    pub fn fetch(&mut self, tables: &VersionedTables<'_>, row: &mut [Element], steps: &mut Steps) -> Option<bool> {
        if let Some(cells) = self.joined.row(self.passed) {
            self.passed += 1;
            scatter(self.vars(), cells, row);
            return Some(true);
        }
        let steady = self.factor.steady.as_ref();
        self.last_steady = steady.and_then(|it| tables.store().tables[it.view].row_after(self.last_steady.as_deref()));
        let Some((steady, cells)) = steady.zip(self.last_steady.as_ref()) else {
            self.passed = 0;
            return None;
        };
        scatter(&steady.args, cells, row);
        Some(holds(&self.factor.condition, tables, row, steps))
    }
}
