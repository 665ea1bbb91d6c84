//! The engines against each other. Unit tests build with tiny thresholds, so on two dozen elements there are skip
//! pointers over tries, builds in many tasks, and commits that give up and rebuild.

mod parts;
mod storage;
mod why;

use std::cell::Cell;
use std::collections::BTreeSet;

use proptest::prelude::*;

use crate::plan::View;
use crate::{Database, Engine, Options, Query, TypeOptions};

const VERTICES: u32 = 24;

const QUERIES: [&str; 22] = [
    "q(x, y) := exists z: edge(x, z) and edge(z, y)",
    "q(x, y) := dist(x, y) = 3",
    "q(x, y) := dist(x, y) <= 4 and blue(y)",
    "q(x, y) := blue(y) and dist(x, y) > 2",
    "q(x, y, z) := dist(x, z) > 2 and dist(y, z) > 1 and blue(z)",
    "q(x, y) := exists z: blue(z) and dist(y, z) <= 1 and dist(z, x) > 1",
    "q(x, y) := exists z: blue(z) and dist(y, z) <= 2 and dist(z, x) > 2",
    "q(x, y, z) := edge(x, y) and edge(y, z) and not edge(x, z) and x != z",
    "q(x, y, z) := edge(x, z) and edge(y, z) and not blue(z)",
    "q(x, y, z) := dist(x, z) <= 2 and dist(y, z) <= 2 and blue(x) and blue(y)",
    "q(x, y) := x != y and not edge(x, y) and exists z: edge(x, z) and edge(z, y)",
    "q(x, y) := count(z: edge(x, z) and edge(z, y)) = 2",
    "q(x, y) := forall z: edge(x, z) <-> edge(y, z)",
    "q(x) := count(y: dist(x, y) <= 2 and not edge(x, y)) % 3 = 1",
    "q(x, y) := count(z: blue(z) and not edge(x, z) and dist(y, z) > 2) >= 2",
    "q(x, y) := exists u: edge(y, u) and forall z: edge(x, z) -> edge(u, z)",
    "q(x, y) := edge(x, y) and exists z: dist(x, z) <= 2 and not edge(y, z) and blue(z)",
    "q(x, y, z, u) := edge(x, y) and edge(y, z) and edge(z, u) and edge(u, x)",
    "q(x) := exists y, z, u: edge(x, y) and edge(y, z) and edge(z, u) and edge(u, x) and x != z and y != u",
    "q(c, x, y, z) := edge(c, x) and edge(c, y) and edge(c, z) and x != y and y != z and x != z and blue(z)",
    "q(x, y) := exists z: edge(x, z) and edge(z, y) and not blue(z) and not edge(y, x)",
    "q(x, y) := (exists z: blue(z)) -> dist(x, y) <= 2",
];

fn answers(db: &Database, query: Query) -> Vec<Vec<String>> {
    db.answers(query).map(|row| row.to_strings()).collect()
}

fn changes(db: &Database, query: Query) -> Vec<(i64, Vec<String>)> {
    let mut changes = Vec::from_iter(db.changes(query).unwrap().map(|it| (it.diff(), it.row().to_strings())));
    changes.sort();
    changes
}

/// An edge, or with equal ends a colour, and whether it is to be there.
fn update() -> impl Strategy<Value = ([u32; 2], bool)> {
    let edge = prop_oneof![3 => [0..3u32, 0..VERTICES], 2 => [0..VERTICES, 0..VERTICES], 2 => (0..VERTICES).prop_map(|it| [it, it])];
    (edge, prop::bool::weighted(0.7))
}

#[test]
fn the_static_engine_agrees_with_the_dynamic_one() {
    let commits = prop::collection::vec((prop::collection::vec(update(), 1..12), prop::bool::weighted(0.9)), 14);
    let config = ProptestConfig { cases: 110, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() };
    let (rebuilds, pointers, tried) = (Cell::new(0), Cell::new(0), std::cell::RefCell::new(BTreeSet::new()));
    let engines = prop::sample::select(&[Engine::Static, Engine::Static, Engine::Auto][..]);
    proptest!(config, |(place in 0..QUERIES.len(), engine in engines, light in 1..5usize, has_feed: bool, has_types: bool, commits in commits)| {
        let mut both = [Engine::Dynamic, engine].map(|engine| {
            let mut db = Database::with_options(Options::new().engine(engine).light_degree(light));
            db.declare_symmetric("edge").and(db.declare_arity("blue", 1)).unwrap();
            db.set_types((has_types && engine != Engine::Dynamic).then(|| TypeOptions::new(1))).unwrap();
            let query = db.register(QUERIES[place]).unwrap();
            has_feed.then(|| db.subscribe(query).unwrap());
            (db, query)
        });
        for (number, (updates, is_kept)) in commits.iter().enumerate() {
            let before = BTreeSet::from_iter(answers(&both[0].0, both[0].1));
            for (db, _) in &mut both {
                let mut tx = db.begin();
                for (ends, present) in updates {
                    let (name, fact) = if ends[0] == ends[1] { ("blue", &ends[..1]) } else { ("edge", &ends[..]) };
                    if *present { tx.insert(name, fact) } else { tx.delete(name, fact) }.unwrap();
                }
                is_kept.then(|| tx.commit().unwrap());
            }
            let [(plain, expected), (db, query)] = &mut both;
            rebuilds.set(rebuilds.get().max(db.work().rebuilds));
            (number == 5).then(|| db.rebuild().unwrap());
            prop_assert_eq!(db.count(*query), plain.count(*expected));
            prop_assert_eq!(db.ask_count(QUERIES[place])?, plain.count(*expected));
            prop_assert_eq!(answers(db, *query), answers(plain, *expected));
            prop_assert!(!has_feed || changes(db, *query) == changes(plain, *expected), "the changes of commit {number}");
            if has_feed && *is_kept {
                let after = BTreeSet::from_iter(answers(plain, *expected));
                let lost = before.difference(&after).map(|row| (-1, row.clone()));
                let all = Vec::from_iter(lost.chain(after.difference(&before).map(|row| (1, row.clone()))));
                prop_assert_eq!(changes(plain, *expected), all);
            }
            db.verify()?;
            let needed = db.views.closure(db.roots()).into_iter().filter(|&it| !matches!(db.views.get(it), View::Stored(_)));
            prop_assert_eq!(db.views.derived(), needed.count());
            pointers.set(pointers.get() + parts::check(db, *query)?);
        }
        let (db, query) = &both[1];
        prop_assert_eq!(&db.catalog.find_query(*query)?.plan.concession, &None);
        tried.borrow_mut().insert(place);
    });
    assert_eq!(tried.borrow().len(), QUERIES.len());
    assert!(pointers.get() > 0, "no pointer named a node");
    assert!(rebuilds.get() > 2, "no database rebuilt by itself");
}

/// As when the types refuse a commit that has caught up by a rebuild.
#[test]
fn a_declaration_is_rolled_back_after_a_rebuild() {
    let mut db = Database::new();
    db.declare_arity("link", 2).unwrap();
    db.add_edge("hub", 0).unwrap();
    let twohop = db.register("twohop(x, y) := exists z: edge(x, z) and edge(z, y)").unwrap();
    db.subscribe(twohop).unwrap();

    let mut tx = db.begin();
    tx.declare_symmetric("link").unwrap();
    (1..300).for_each(|leaf| assert!(tx.add_edge("hub", leaf).unwrap()));
    tx.db.maintainer.settle(&mut tx.db.reader.store).and_then(|()| tx.db.finish_derived(|_| Ok(()))).unwrap();
    tx.rollback();

    assert_eq!(db.work().rebuilds, 1);
    assert!(db.insert("link", [1, 2]).unwrap());
    assert_eq!(db.count(db.relation("link").unwrap()), 1);
    db.verify().unwrap();
}
