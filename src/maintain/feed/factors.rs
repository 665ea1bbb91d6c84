//! Walks the products of a change feed, like an odometer.

use smallvec::smallvec;

use super::changes::{Feed, Seed};
use super::versioned::Past;
use super::walk::ProbeWalk;
use crate::join::Flow;
use crate::maintain::delta::Deltas;
use crate::plan::{Factor, FeedKind, Formula, Product, Var, Vars};
use crate::read::{Steps, Tables, holds, is_true};
use crate::store::{Element, NULL, Store, Tuple, Weight};

/// The rows of one factor, and a place among them.
struct Wheel<'a> {
    factor: &'a Factor,
    /// Its rows that are not in the steady view, over its variables.
    fresh: Deltas,
    place: Place,
    /// The filters that can be tested once this wheel and those before it stand.
    filters: Vec<&'a Formula>,
}

enum Place {
    /// So many fresh rows have been passed.
    Fresh(usize),
    Steady(Tuple),
}

pub struct ProductWalk<'a> {
    feed: &'a Feed,
    past: Past<'a>,
    probes: ProbeWalk<'a>,
    /// The number of products begun.
    started: usize,
    /// The factors of the last of them, the smallest first, so that one with no row to offer is met at once.
    wheels: Vec<Wheel<'a>>,
    row: Tuple,
}

impl<'a> ProductWalk<'a> {
    pub fn new(feed: &'a Feed, past: Past<'a>) -> Self {
        let (probes, row) = (ProbeWalk::new(&feed.probes, feed.arity), smallvec![NULL; feed.arity]);
        ProductWalk { feed, past, probes, started: 0, wheels: Vec::new(), row }
    }

    pub fn next(&mut self, steps: &mut Steps) -> Option<(&[Element], bool)> {
        if self.feed.kind == FeedKind::Probed {
            return self.probes.next(&self.past, steps);
        }
        let mut found = self.wheels.len().checked_sub(1).is_some_and(|last| self.turn(last, steps));
        while !found {
            self.wheels.clear();
            let (product, seeds) = (self.feed.products.get(self.started)?, &self.feed.seeds[self.started]);
            self.started += 1;
            found = self.start(product, seeds, steps) && (self.wheels.is_empty() || self.turn(0, steps));
        }
        Some((&self.row, self.feed.products[self.started - 1].gained))
    }

    /// Sets up the wheels of a product, unless it is plainly empty.
    fn start(&mut self, product: &'a Product, seeds: &[Vec<Seed>], steps: &mut Steps) -> bool {
        if !holds(&product.sentence, &self.past, &[], steps) {
            return false;
        }
        for (factor, seeds) in product.factors.iter().zip(seeds) {
            let wheel = Wheel {
                factor,
                fresh: self.fresh_rows(factor, seeds, steps),
                place: Place::Fresh(0),
                filters: Vec::new(),
            };
            if wheel.most_rows(self.past.store()) == 0 {
                return false;
            }
            self.wheels.push(wheel);
        }
        self.wheels.sort_by_key(|wheel| wheel.most_rows(self.past.store()));
        for filter in &product.filters {
            match self.wheels.iter_mut().rfind(|wheel| !filter.vars().is_disjoint(wheel.vars())) {
                Some(wheel) => wheel.filters.push(filter),
                None if holds(filter, &self.past, &[], steps) => {}
                None => return false,
            }
        }
        true
    }

    fn fresh_rows(&mut self, factor: &Factor, seeds: &[Seed], steps: &mut Steps) -> Deltas {
        let (mut fresh, store) = (Deltas::default(), self.past.store());
        for Seed { atom, becomes, join } in seeds {
            for write in self.past.writes_to(atom.view) {
                steps.tick();
                let was = atom.having.accepts(&write.old);
                if *becomes == Some(was) || was == atom.having.accepts(&store.tables[atom.view].weight(write.row)) {
                    continue;
                }
                let mut keep = |values: &[Element]| {
                    if !factor.steady.as_ref().is_some_and(|steady| is_true(steady, store, values)) {
                        fresh.push(factor.condition.vars().iter().map(|var| values[var.0]), &Weight::ONE);
                    }
                    Flow::Continue(())
                };
                let _ = join.run(&self.past, write.row, &mut self.row, steps, &mut keep);
            }
        }
        fresh.consolidate();
        fresh
    }

    /// Moves the wheel at `depth` on, like an odometer, until all stand on a change.
    fn turn(&mut self, mut depth: usize, steps: &mut Steps) -> bool {
        while depth < self.wheels.len() {
            if self.wheels[depth].turn(&self.past, &mut self.row, steps) {
                depth += 1;
            } else if depth == 0 {
                return false;
            } else {
                depth -= 1;
            }
        }
        true
    }
}

impl Wheel<'_> {
    fn vars(&self) -> &Vars {
        self.factor.condition.vars()
    }

    fn most_rows(&self, store: &Store) -> usize {
        self.fresh.len() + self.factor.steady.as_ref().map_or(0, |steady| store.tables[steady.view].rows())
    }

    /// Puts its next row that passes the filters into `row`, or goes back to the start.
    fn turn(&mut self, past: &Past<'_>, row: &mut [Element], steps: &mut Steps) -> bool {
        let assign = |row: &mut [Element], vars: &mut dyn Iterator<Item = &Var>, cells: &[Element]| {
            vars.zip(cells).for_each(|(var, &cell)| row[var.0] = cell);
        };
        loop {
            steps.tick();
            if let Place::Fresh(passed) = &mut self.place
                && let Some(cells) = self.fresh.row(*passed)
            {
                *passed += 1;
                assign(row, &mut self.factor.condition.vars().iter(), cells);
            } else {
                let last = if let Place::Steady(last) = &self.place { Some(&last[..]) } else { None };
                let steady = self.factor.steady.as_ref();
                let Some((steady, cells)) =
                    steady.and_then(|it| Some((it, past.store().tables[it.view].row_after(last)?)))
                else {
                    self.place = Place::Fresh(0);
                    return false;
                };
                assign(row, &mut steady.args.iter(), &cells);
                self.place = Place::Steady(cells);
                if !holds(&self.factor.condition, past, row, steps) {
                    continue;
                }
            }
            if self.filters.iter().all(|filter| holds(filter, past, row, steps)) {
                return true;
            }
        }
    }
}
