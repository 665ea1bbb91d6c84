//! When the engine changes, and what stays the same when it does.

use nearfar::{Database, Engine, ErrorKind, Options, TypeOptions};

use super::families::Family;
use crate::shapes::{Shape, TRIANGLE, TWOHOP, UNCOVERED};
use crate::support::{State, changes, list, refusal, steps};

fn star(db: &mut Database, leaves: std::ops::Range<u64>) -> nearfar::Result<nearfar::Commit> {
    db.transaction(|tx| leaves.into_iter().try_for_each(|leaf| tx.add_edge("hub", leaf).map(drop)))
}

fn with_twohop() -> (Database, nearfar::Query) {
    let mut db = Database::new();
    db.declare_symmetric("edge").unwrap();
    let twohop = db.register(TWOHOP).unwrap();
    (db, twohop)
}

#[test]
fn each_query_gets_the_engine_that_its_joins_need() {
    let mut db = Family::Star.load(2_000, Options::new());
    db.transaction(|tx| (0..2_000).try_for_each(|id| tx.insert("signal", [id.to_string(), "GO".into()]).map(drop)))
        .unwrap();
    for (definition, engine) in [
        (TWOHOP, Engine::Static),
        (UNCOVERED, Engine::Dynamic),
        ("go(x) := signal(x, \"GO\") and red(x)", Engine::Dynamic),
        ("alike(x, y) := exists s: signal(x, s) and signal(y, s)", Engine::Static),
    ] {
        let query = db.register(definition).unwrap();
        assert_eq!(db.engine_of(query), Some(engine), "{definition}");
    }
    assert_eq!(db.count(db.query("alike").unwrap()), 2_000 * 2_000);
}

#[test]
fn a_growing_hub_brings_one_switch() {
    let (mut db, twohop) = with_twohop();
    db.subscribe(twohop).unwrap();
    let mut frozen = Vec::new();
    for leaf in 0..400u64 {
        db.add_edge("hub", leaf).unwrap();
        assert_eq!(db.changes(twohop).unwrap().count() as u64, 2 * leaf + 1 + u64::from(leaf == 0), "leaf {leaf}");
        frozen.push(db.freeze());
    }
    assert_eq!(db.engine_of(twohop), Some(Engine::Static));
    for (leaves, reader) in (1u64..).zip(&frozen).step_by(19) {
        assert_eq!(reader.count(twohop), leaves * leaves + 1);
        assert_eq!(reader.answers(twohop).count() as u64, leaves * leaves + 1);
    }
    // Leaves that come and go are no reason to switch back.
    for _ in 0..10 {
        (20..400).for_each(|leaf| assert!(db.remove_edge("hub", leaf).unwrap()));
        (20..400).for_each(|leaf| assert!(db.add_edge("hub", leaf).unwrap()));
    }
    assert_eq!(db.work().rebuilds, 1);
}

#[test]
fn a_large_commit_takes_linear_work() {
    for has_feed in [false, true] {
        let [small, large] = [2_000, 20_000].map(|leaves| {
            let (mut db, twohop) = with_twohop();
            has_feed.then(|| db.subscribe(twohop).unwrap());
            let taken = steps(&mut db, |db| _ = star(db, 0..leaves).unwrap());
            assert_eq!((db.count(twohop), db.work().rebuilds), ((leaves * leaves + 1).into(), 1));
            assert!(!has_feed || db.changes(twohop).unwrap().take(5_000).filter(|it| it.diff() == 1).count() == 5_000);
            taken
        });
        assert!(large < 15 * small, "from {small} steps to {large}");
    }
}

#[test]
fn types_follow_a_large_commit_or_stay_if_it_is_refused() {
    let mut db = Database::with_options(Options::new().types(TypeOptions::new(1)).max_memory(16 << 20));
    db.declare_symmetric("edge").unwrap();
    let ordered = db.register("ordered(x, y) := x < y and exists z: edge(x, z) and edge(z, y)").unwrap();
    let before = State::of(&db);
    assert_eq!(refusal(star(&mut db, 0..20_000)), ErrorKind::Limit);
    assert_eq!(State::of(&db), before);

    db.forget(ordered).unwrap();
    let twohop = db.register(TWOHOP).unwrap();
    star(&mut db, 0..20_000).unwrap();
    assert_eq!(db.count(twohop), 20_000 * 20_000 + 1);
    db.verify().unwrap();
}

/// The other two hubs keep all the pairs of leaves.
#[test]
fn the_feed_passes_once_over_pairs_that_stay() {
    let [small, large] = [300, 3_000].map(|vertices| {
        let mut db = Family::Bipartite.load(vertices, Options::new());
        let twohop = db.register(TWOHOP).unwrap();
        db.subscribe(twohop).unwrap();
        db.remove_vertex(0).unwrap();
        steps(&mut db, |db| assert_eq!(changes(db, twohop), ["-0 0", "-0 1", "-0 2", "-1 0", "-2 0"]))
    });
    assert!(large < 15 * small, "from {small} steps to {large}");
}

#[test]
fn a_batch_is_rebuilt_only_if_that_is_cheaper() {
    let Shape { mut db, .. } = Shape::lattice(4_000);
    db.register(TWOHOP).unwrap();
    let mut shift = |by: usize, edges: usize| {
        db.transaction(|tx| {
            (0..edges).try_for_each(|it| tx.add_edge(it % 4_000, it % 4_000 + by + it / 4_000).map(drop))
        })
        .unwrap();
        db.verify().map(|()| db.work().rebuilds).unwrap()
    };
    assert_eq!((shift(2, 300), shift(3, 20_000)), (0, 1));
}

#[test]
fn a_large_commit_can_be_rolled_back_or_refused() {
    let mut db = Database::with_options(Options::new().max_degree(5_000));
    star(&mut db, 0..5).unwrap();
    let twohop = db.register(TWOHOP).unwrap();
    let before = State::of(&db);
    assert_eq!(refusal(star(&mut db, 5..6_000)), ErrorKind::Degree);
    let mut tx = db.begin();
    (5..3_000).for_each(|leaf| assert!(tx.add_edge("hub", leaf).unwrap()));
    tx.rollback();
    assert_eq!(State::of(&db), before);
    db.add_edge("hub", 5).unwrap();
    assert_eq!(db.count(twohop), 37);
}

#[test]
fn a_rebuild_keeps_handles_cursors_and_the_last_changes() {
    let (mut db, twohop) = with_twohop();
    (0..40).for_each(|leaf| assert!(db.add_edge("hub", leaf).unwrap()));
    db.subscribe(twohop).unwrap();
    db.remove_vertex(7).unwrap();
    let (state, lost, all) = (State::of(&db), changes(&db, twohop), list(&db, twohop));
    let cursor = db.answers(twohop).nth(99).unwrap().cursor();
    assert_eq!(db.engine_of(twohop), Some(Engine::Dynamic));
    db.rebuild().unwrap();
    assert_eq!(db.engine_of(twohop), Some(Engine::Static));
    assert_eq!((State::of(&db), changes(&db, twohop)), (state, lost));
    assert_eq!(crate::support::lines(db.answers(twohop).after(&cursor)), all[100..]);
}

#[test]
fn a_clique_is_answered_or_refused_by_every_engine() {
    for engine in [Engine::Auto, Engine::Static] {
        let mut db = Database::with_options(Options::new().engine(engine).max_memory(2 << 20));
        db.transaction(|tx| (0..120 * 120).try_for_each(|pair| tx.add_edge(pair / 120, pair % 120).map(drop))).unwrap();
        let before = State::of(&db);
        assert_eq!(refusal(db.register(TRIANGLE)), ErrorKind::Limit);
        assert_eq!(State::of(&db), before);
        assert_eq!(db.ask_count(TWOHOP).unwrap(), 120 * 120);
    }
}
