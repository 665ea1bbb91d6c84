//! The skip pointers against their definition. Unit tests build with tiny thresholds, so a dozen elements are enough for
//! heavy blockers and a tree of several levels.

use std::collections::BTreeSet;

use proptest::prelude::*;

use crate::maintain::maintainer::Maintainer;
use crate::plan::{AntiJoin, Formula, Lookup, Var, View, Views};
use crate::read::{AntiJoinReader, Indexer, LEVELS, SlotRange, Steps, holds};
use crate::store::{Element, IndexId, NULL, Shape, Store, Table, Tuple, ViewId};

const ENTRIES: Element = 13;
/// The values of keys and blockers are the first few slots.
const HUBS: Element = 3;

/// The variables of an anti-join's list and blockers, the entry being the highest. A lone variable is an equality.
struct Layout {
    list: &'static [usize],
    blockers: &'static [&'static [usize]],
}

const LAYOUTS: [Layout; 5] = [
    Layout { list: &[1], blockers: &[&[0, 1]] },
    Layout { list: &[2], blockers: &[&[0, 2], &[2, 1], &[0]] },
    Layout { list: &[3], blockers: &[&[0, 3], &[1, 3], &[2, 3]] },
    Layout { list: &[0, 3], blockers: &[&[1, 3], &[0, 2, 3]] },
    Layout { list: &[1, 3, 0], blockers: &[&[2, 3], &[2]] },
];

struct Fixture {
    maintainer: Maintainer,
    store: Store,
    antijoin: AntiJoin,
    reader: AntiJoinReader,
}

impl Fixture {
    fn new(layout: &Layout) -> Self {
        let (mut views, mut maintainer, mut store) = (Views::default(), Maintainer::new(usize::MAX), Store::default());
        let entry = Var(layout.list.iter().copied().max().unwrap());
        let mut lookup = |args: &[usize]| {
            let view = views.add(View::Stored(Shape { arity: args.len(), ..Shape::default() }));
            Lookup::new(view, args.iter().copied().map(Var).collect())
        };
        let mut blocker =
            |args: &&[usize]| if let [other] = args { Formula::equal(Var(*other), entry) } else { lookup(args).into() };
        let blockers = layout.blockers.iter().map(&mut blocker).collect();
        let mut antijoin =
            AntiJoin { blockers, list: lookup(layout.list), entry, trees: Vec::new(), heavy: Vec::new() };
        for Lookup { view, args, .. } in antijoin.blockers.iter().filter_map(Formula::as_lookup) {
            antijoin.heavy.push(
                views.add(View::Heavy { view: *view, column: args.iter().position(|&arg| arg == entry).unwrap() }),
            );
        }
        maintainer.add_table(&mut store, ViewId::DOMAIN, Table::default());
        let skips = views.add(View::Skips(antijoin.clone()));
        maintainer
            .install(&mut store, &views, [skips], crate::maintain::Build { precompute: &|_, _| None, is_kept: true })
            .unwrap();
        let reader = AntiJoinReader::new(&antijoin, skips, &mut Indexer::new(&mut store));
        Fixture { maintainer, store, antijoin, reader }
    }

    fn set(&mut self, table: usize, values: &[Element; 3], entry: Element, present: bool) {
        let lookup = self.antijoin.lookups().nth(table).unwrap_or(&self.antijoin.list);
        let row: Vec<Element> =
            lookup.args.iter().map(|&arg| if arg == self.antijoin.entry { entry } else { values[arg.0] }).collect();
        if self.store.tables[lookup.view].holds(&row) != present {
            self.maintainer.write(&mut self.store, lookup.view, &row, &(!present).into(), &present.into()).unwrap();
        }
    }

    /// Every assignment to the variables before the entry, with null for some of those beyond the key.
    fn assignments(&self) -> Vec<Vec<Element>> {
        (0..self.antijoin.entry.0).fold(vec![Vec::new()], |starts, place| {
            let is_equated = self.antijoin.blockers.contains(&Formula::equal(Var(place), self.antijoin.entry));
            let values = Element::from(place < self.antijoin.key_len())..=if is_equated { ENTRIES } else { HUBS };
            starts.iter().flat_map(|start| values.clone().map(move |value| [&start[..], &[value]].concat())).collect()
        })
    }

    /// The entries of the key's list, and those of them that no blocker hides.
    fn entries(&self, values: &[Element]) -> [Vec<Element>; 2] {
        let holds =
            |formula: &Formula, entry| holds(formula, &self.store, &[values, &[entry]].concat(), &mut Steps::default());
        let list = Formula::from(self.antijoin.list.clone());
        let all: Vec<Element> = (1..=ENTRIES).filter(|&entry| holds(&list, entry)).collect();
        let is_free = |entry: &Element| !self.antijoin.blockers.iter().any(|blocker| holds(blocker, *entry));
        [all.clone(), all.into_iter().filter(is_free).collect()]
    }

    /// A pointer for each large range and each least assignment that hides it.
    fn pointers_by_definition(&self) -> BTreeSet<Tuple> {
        let mut hidden = BTreeSet::new();
        for values in self.assignments() {
            let [all, free] = self.entries(&values);
            for range in (1..=LEVELS).flat_map(|level| all.iter().map(move |&entry| SlotRange::around(entry, level))) {
                let count = |entries: &[Element]| {
                    entries.iter().filter(|&&it| SlotRange::around(it, range.level) == range).count()
                };
                if count(&all) > self.reader.light_total() && count(&free) == 0 {
                    hidden.insert(self.reader.pointer(range, &values));
                }
            }
        }
        let needs = |pointer: &Tuple, place: usize| {
            let mut fewer = pointer.clone();
            std::mem::take(&mut fewer[place]) == NULL || !hidden.contains(&fewer)
        };
        let is_least =
            |pointer: &&Tuple| (self.antijoin.key_len() + 2..pointer.len()).all(|place| needs(pointer, place));
        hidden.iter().filter(is_least).cloned().collect()
    }

    fn pointers(&self) -> BTreeSet<Tuple> {
        let mut rows = BTreeSet::new();
        self.store.tables[self.reader.skips]
            .for_each(IndexId::PRIMARY, &[], |row| _ = rows.insert(Tuple::from_slice(row)));
        rows
    }
}

#[test]
fn pointers_match_their_definition_after_every_commit() {
    let write = (0..4usize, [1..=2u32, 1..=HUBS, 1..=2u32], 1..=ENTRIES, prop::bool::weighted(0.8));
    let commits = prop::collection::vec(prop::collection::vec(write, 1..8), 40..60);
    let config = ProptestConfig { cases: 30, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() };
    let layouts_with_pointers = std::cell::RefCell::new(BTreeSet::new());
    proptest!(config, |(layout in 0..LAYOUTS.len(), commits in commits)| {
        let mut fixture = Fixture::new(&LAYOUTS[layout]);
        for writes in commits {
            writes.iter().for_each(|(table, values, entry, present)| fixture.set(*table, values, *entry, *present));
            fixture.maintainer.settle(&mut fixture.store).unwrap();
            prop_assert_eq!(fixture.pointers(), fixture.pointers_by_definition());
            layouts_with_pointers.borrow_mut().extend(fixture.pointers().first().map(|_| layout));

            for values in fixture.assignments() {
                let (mut scratch, steps) = ([&values[..], &[NULL]].concat(), &mut Steps::default());
                let mut next = |from| fixture.reader.first_free(&fixture.store, &mut scratch, from, SlotRange::ALL, steps);
                let skipped: Vec<Element> = std::iter::successors(next(NULL), |entry| next(entry + 1)).collect();
                prop_assert_eq!(&skipped, &fixture.entries(&values)[1]);
            }
        }
    });
    assert_eq!(layouts_with_pointers.borrow().len(), LAYOUTS.len());
}
