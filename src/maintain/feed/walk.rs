//! The walk of the change feed: nested loops that stop at each changed answer, and go on when the next is wanted.

use super::clusters::{ClusterMembers, MemberScan};
use super::factors::{FactorScan, FactorSource};
use super::versioned::{VersionedTables, WriteCursor};
use crate::plan::{FactoredPair, Formula, Lookup, Var};
use crate::read::{IndexOrder, Steps, Tables, first_key, holds, keys_of, scatter};
use crate::store::{Element, NULL, Tuple, ViewId};

/// Nested loops that find tuples of one product.
pub struct LoopNest {
    pub gained: bool,
    /// It finds nothing unless this holds, and the commit wrote to some view of each set in `needs_writes`.
    pub sentence: Formula,
    pub needs_writes: Vec<Vec<ViewId>>,
    /// The outermost first. Loops over factors are independent, and are put in order when their sizes are known.
    pub loops: Vec<FeedLoop>,
    /// Conditions across factors. Each is tested in the innermost loop that binds one of its variables.
    pub filters: Vec<Formula>,
}

pub struct FeedLoop {
    pub source: RowSource,
    pub checks: Vec<Formula>,
    /// The variable must hold the first key that joins the pair, so that a pair with several keys is found once.
    pub first_key: Option<(FactoredPair, Var)>,
}

/// What a loop ranges over. A list has the values of both states, before and after the commit.
pub enum RowSource {
    /// The rows at which the truth of an atom changed.
    Changed(Lookup),
    Factor(FactorSource),
    /// The first variable takes the value of the second.
    Same(Var, Var),
    /// The list of an earlier variable in an index, or with none, the first column of the index.
    List(Var, IndexOrder, Option<Var>),
    Members(ClusterMembers),
    /// What a factored relation pairs with `from`: its list in `flat`, and the members of the clusters of its keys.
    /// For each kind of cluster there is the view of an element's keys, and the index of a key's members.
    Paired {
        var: Var,
        from: Var,
        flat: IndexOrder,
        clusters: Vec<(ViewId, IndexOrder)>,
    },
}

/// A place among the tuples of some loop nests.
pub struct NestWalk<'a> {
    tables: VersionedTables<'a>,
    unopened: std::slice::Iter<'a, LoopNest>,
    /// The loops of the open nest, and whether its tuples were gained.
    cursors: Vec<LoopCursor<'a>>,
    gained: bool,
    /// The variables of the head, and then one for the key of a cluster.
    row: Tuple,
    /// The bytes that the joined rows of one factor may take.
    room: usize,
}

impl<'a> NestWalk<'a> {
    pub fn new(nests: &'a [LoopNest], arity: usize, tables: VersionedTables<'a>, room: usize) -> Self {
        let row = Tuple::from_elem(NULL, arity + 1);
        NestWalk { tables, unopened: nests.iter(), cursors: Vec::new(), gained: false, row, room }
    }

    /// The next changed answer, and whether it was gained.
    pub fn next(&mut self, steps: &mut Steps) -> Option<(&[Element], bool)> {
        let mut found = !self.cursors.is_empty() && self.resume(self.cursors.len() - 1, steps);
        while !found {
            self.cursors.clear();
            let nest = self.unopened.next()?;
            found = self.open(nest, steps) && self.resume(0, steps);
        }
        Some((&self.row[..self.row.len() - 1], self.gained))
    }

    /// Makes the cursors of a nest. Returns false as soon as the nest is seen to be empty.
    fn open(&mut self, nest: &'a LoopNest, steps: &mut Steps) -> bool {
        let tables = &self.tables;
        let is_written = |views: &Vec<ViewId>| views.iter().any(|&view| tables.is_written(view));
        if !nest.needs_writes.iter().all(is_written) || !holds(&nest.sentence, tables, &[], steps) {
            return false;
        }
        for plan in &nest.loops {
            let factor = match &plan.source {
                RowSource::Factor(source) => match source.scan(tables, &mut self.row, self.room, steps) {
                    None => return false,
                    scan => scan,
                },
                _ => None,
            };
            let (filters, writes) = Default::default();
            self.cursors.push(LoopCursor { plan, filters, place: 0, writes, factor, members: None });
        }
        // The smallest factor goes outermost, so that one with no row to offer is met at once. Other loops stay put.
        self.cursors.sort_by_key(|cursor| cursor.factor.as_ref().map(|scan| scan.most_rows));
        for filter in &nest.filters {
            let binds = |scan: &FactorScan<'_>| !scan.vars().is_disjoint(filter.vars());
            match self.cursors.iter_mut().rfind(|cursor| cursor.factor.as_ref().is_some_and(binds)) {
                Some(cursor) => cursor.filters.push(filter),
                None if holds(filter, tables, &[], steps) => {}
                None => return false,
            }
        }
        self.gained = nest.gained;
        true
    }

    /// Goes on with the loop at `depth` until every loop has a row. Returns false when the outermost has no more.
    fn resume(&mut self, mut depth: usize, steps: &mut Steps) -> bool {
        while let Some(cursor) = self.cursors.get_mut(depth) {
            match cursor.advance(&self.tables, &mut self.row, steps) {
                true => depth += 1,
                false if depth == 0 => return false,
                false => depth -= 1,
            }
        }
        true
    }
}

/// The state of one loop.
struct LoopCursor<'a> {
    plan: &'a FeedLoop,
    filters: Vec<&'a Formula>,
    /// In a list, the least value not yet tried. Zero at the start of the loop.
    place: u32,
    writes: WriteCursor,
    factor: Option<FactorScan<'a>>,
    members: Option<Box<MemberScan>>,
}

impl LoopCursor<'_> {
    /// Puts the next row that passes the checks into `row`. If there is none, it goes back to its start.
    fn advance(&mut self, tables: &VersionedTables<'_>, row: &mut [Element], steps: &mut Steps) -> bool {
        while let Some(is_match) = self.fetch(tables, row, steps) {
            let mut checks = self.plan.checks.iter().chain(self.filters.iter().copied());
            let is_first_key = |(pair, key): &(FactoredPair, Var), steps: &mut Steps| {
                // The pair changed, so keys join it in only one of the two states.
                let first = |before| first_key(&FactoredPair { before, ..pair.clone() }, tables, row, steps);
                [false, true].into_iter().find_map(first) == Some(row[key.0])
            };
            if is_match
                && checks.all(|check| holds(check, tables, row, steps))
                && self.plan.first_key.iter().all(|it| is_first_key(it, steps))
            {
                return true;
            }
        }
        (self.place, self.writes) = Default::default();
        false
    }

    /// Puts the next candidate into `row`, and says whether it is a row of the source. `None` at the end.
    fn fetch(&mut self, tables: &VersionedTables<'_>, row: &mut [Element], steps: &mut Steps) -> Option<bool> {
        steps.tick();
        let (var, value) = match &self.plan.source {
            RowSource::Changed(atom) => {
                let write = tables.next_write(atom.view, &mut self.writes)?;
                scatter(&atom.args, write.row, row);
                let repeats_agree = atom.args.iter().zip(write.row).all(|(var, &value)| row[var.0] == value);
                return Some(repeats_agree && tables.changes(atom, &write));
            }
            RowSource::Factor(_) => return self.factor.as_mut()?.fetch(tables, row, steps),
            RowSource::Same(var, other) => (var, Some(row[other.0]).filter(|&same| same >= self.place)?),
            RowSource::List(var, order, from) => {
                (var, tables.next(*order, from.map(|from| row[from.0]).as_slice(), self.place)?)
            }
            RowSource::Members(source) => {
                let scan = self.members.get_or_insert_default();
                if self.place == 0 {
                    scan.start(source, tables, row, steps);
                }
                (&source.var, scan.next()?)
            }
            RowSource::Paired { var, from, flat, clusters } => {
                let keys = clusters
                    .iter()
                    .flat_map(|&(keys, members)| keys_of(tables, keys, row[from.0]).map(move |key| (members, key)));
                let lists = keys.chain([(*flat, row[from.0])]).inspect(|_| steps.tick());
                (var, lists.filter_map(|(order, anchor)| tables.next(order, &[anchor], self.place)).min()?)
            }
        };
        (row[var.0], self.place) = (value, value + 1);
        Some(true)
    }
}
