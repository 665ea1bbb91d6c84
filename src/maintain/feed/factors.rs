//! The rows of one factor of a product, in the dynamic engine: first those that delta joins find from the changed rows
//! of its atoms, and then those of its steady view, which has the rows that satisfy it if nothing changes.

use std::collections::BTreeSet;

use super::versioned::{VersionedTables, WriteCursor};
use crate::join::{Flow, Join};
use crate::maintain::delta::Deltas;
use crate::plan::{Factor, Formula, Lookup, Vars};
use crate::read::{IndexOrder, Indexer, Steps, Tables, holds, is_true, scatter};
use crate::store::{Element, Tuple, Weight};

/// Unit tests join in parts of this many bytes.
const TEST_ROOM: usize = 64;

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
    /// Rows that would take more than `room` bytes are left to be joined a part at a time.
    pub fn scan(
        &self,
        tables: &VersionedTables<'_>,
        row: &mut [Element],
        room: usize,
        steps: &mut Steps,
    ) -> Option<FactorScan<'_>> {
        let room = if cfg!(test) { TEST_ROOM } else { room };
        let (mut joined, mut keep, mut writes) = (Deltas::default(), Flow::Continue(()), WriteCursor::default());
        for FactorJoin { atom, becomes, join } in &self.joins {
            while let Some(write) = tables.next_write(atom.view, &mut writes).filter(|_| keep.is_continue()) {
                steps.tick();
                if *becomes != Some(atom.having.accepts(&write.old)) && tables.changes(atom, &write) {
                    let mut add = |values: &[Element]| self.add_unless_steady(tables, values, &mut joined, room);
                    keep = join.run(tables, write.row, row, steps, &mut add);
                }
            }
            writes = WriteCursor::default();
        }
        let parts = keep.is_break().then(|| Box::new(NextPart { room, ..NextPart::default() }));
        if parts.is_some() {
            joined.clear()
        } else {
            joined.consolidate()
        }
        let steady = self.factor.steady.as_ref().map_or(0, |steady| tables.store().tables[steady.view].rows());
        let most_rows = if parts.is_some() { usize::MAX } else { joined.len() + steady };
        (most_rows > 0).then(|| FactorScan { source: self, most_rows, joined, passed: 0, parts, last_steady: None })
    }

    /// Breaks once the rows take more than `room` bytes.
    #[inline]
    fn add_unless_steady(
        &self,
        tables: &VersionedTables<'_>,
        values: &[Element],
        rows: &mut Deltas,
        room: usize,
    ) -> Flow {
        let Factor { condition, steady } = &self.factor;
        if !steady.as_ref().is_some_and(|steady| is_true(steady, tables.store(), values)) {
            rows.push(condition.vars().iter().map(|var| values[var.0]), &Weight::ONE);
        }
        if rows.bytes() > room { Flow::Break(()) } else { Flow::Continue(()) }
    }

    /// Replaces `rows` by the next part. Parts are not compared, so a row comes from the first atom that changed under it.
    fn join_part(
        &self,
        tables: &VersionedTables<'_>,
        row: &[Element],
        next: &mut NextPart,
        rows: &mut Deltas,
        steps: &mut Steps,
    ) {
        let mut values = Tuple::from_slice(row);
        rows.clear();
        while let Some(FactorJoin { atom, becomes, join }) = self.joins.get(next.join) {
            let mut writes = next.writes.clone();
            let Some(write) = tables.next_write(atom.view, &mut writes) else {
                (next.join, next.writes) = (next.join + 1, WriteCursor::default());
                continue;
            };
            steps.tick();
            if *becomes != Some(atom.having.accepts(&write.old)) && tables.changes(atom, &write) {
                let (earlier, mut found) = (&self.joins[..next.join], 0);
                let mut add = |values: &[Element]| {
                    let has_changed = |FactorJoin { atom, .. }: &FactorJoin| {
                        is_true(atom, tables, values)
                            != is_true(&Lookup { before: true, ..atom.clone() }, tables, values)
                    };
                    found += 1;
                    if found <= next.found || earlier.iter().any(has_changed) {
                        return Flow::Continue(());
                    }
                    self.add_unless_steady(tables, values, rows, next.room)
                };
                if join.run(tables, write.row, &mut values, steps, &mut add).is_break() {
                    next.found = found;
                    return;
                }
            }
            (next.writes, next.found) = (writes, 0);
        }
    }
}

/// Where the joins of a factor go on: at a write of one of them, of whose assignments some have been `found`.
#[derive(Default)]
struct NextPart {
    room: usize,
    join: usize,
    writes: WriteCursor,
    found: usize,
}

/// A place among the rows of a factor in one commit.
pub struct FactorScan<'a> {
    source: &'a FactorSource,
    pub most_rows: usize,
    /// The rows that are not in the steady view, and how many of them have been passed.
    joined: Deltas,
    passed: usize,
    /// There is one if `joined` holds only a part of those rows.
    parts: Option<Box<NextPart>>,
    last_steady: Option<Tuple>,
}

impl FactorScan<'_> {
    pub fn vars(&self) -> &Vars {
        self.source.factor.condition.vars()
    }

    /// Puts the next candidate into `row`, and says whether it satisfies the factor. At the end it returns `None`, and
    /// goes back to its start.
    pub fn fetch(&mut self, tables: &VersionedTables<'_>, row: &mut [Element], steps: &mut Steps) -> Option<bool> {
        if let Some(next) = self.parts.as_mut().filter(|_| self.joined.row(self.passed).is_none()) {
            self.source.join_part(tables, row, next, &mut self.joined, steps);
            self.passed = 0;
        }
        if let Some(cells) = self.joined.row(self.passed) {
            self.passed += 1;
            scatter(self.vars(), cells, row);
            return Some(true);
        }
        let steady = self.source.factor.steady.as_ref();
        self.last_steady = steady.and_then(|it| tables.store().tables[it.view].row_after(self.last_steady.as_deref()));
        let Some((steady, cells)) = steady.zip(self.last_steady.as_ref()) else {
            self.passed = 0;
            self.parts.iter_mut().for_each(|next| **next = NextPart { room: next.room, ..NextPart::default() });
            return None;
        };
        scatter(&steady.args, cells, row);
        Some(holds(&self.source.factor.condition, tables, row, steps))
    }
}
