//! What a transaction holds beside the store stays in proportion to the memory limit. Bytes are those allocated.

use allocation_counter::measure;
use nearfar::{Database, Edit, Engine, ErrorKind, Options, TypeOptions};

use crate::shapes::Shape;
use crate::support::{State, refusal};

const LIMIT: usize = 2 << 20;

/// What work may take beyond the limit however small that is.
const SLACK: usize = 2 << 20;

fn limited() -> Options {
    Options::new().max_memory(LIMIT)
}

#[track_caller]
fn assert_takes_at_most(bytes: usize, work: impl FnOnce()) {
    let peak = measure(work).bytes_max as usize;
    assert!(peak <= bytes, "{peak} bytes at the peak");
}

/// Makes updates, one commit each, up to the first that is refused, and says how many were not.
fn fill(db: &mut Database, mut update: impl FnMut(&mut Database, u32) -> nearfar::Result<bool>) -> u32 {
    (0..).find(|&number| update(db, number).inspect_err(|it| assert_eq!(it.kind(), ErrorKind::Limit)).is_err()).unwrap()
}

#[test]
fn a_full_database_drops_a_star_and_tells_of_every_change() {
    for definition in ["q(x, y) := edge(x, y)", "q(x) := vertex(x) and edge(x, _)"] {
        let mut db = Database::with_options(limited());
        let query = db.declare_symmetric("edge").and(db.add_vertex("hub")).and(db.register(definition)).unwrap();
        db.subscribe(query).unwrap();
        let leaves = fill(&mut db, |db, leaf| db.add_edge("hub", leaf));
        let answers = db.count(query);
        assert_takes_at_most(LIMIT + SLACK, || {
            assert!(leaves > 30_000 && db.remove_element("hub").unwrap());
            assert_eq!(answers, db.changes(query).unwrap().filter(|change| change.diff() == -1).count() as u64);
        });
        assert_eq!(db.count(query), 0);
    }
}

#[test]
fn a_full_database_deletes_wide_rows_and_texts() {
    let mut db = Database::with_options(limited());
    let row = |number: u32| (0..5).map(move |column| format!("{number} {column}"));
    let rows = fill(&mut db, |db, number| db.insert("wide", row(number)));
    (0..rows).for_each(|number| assert!(db.delete("wide", row(number)).unwrap()));
    assert_eq!(db.stats().facts, 0);
}

#[test]
fn long_texts_are_refused_at_the_limit() {
    let texts = || (0..200).map(|number| ["long".repeat(LIMIT / 16) + &number.to_string()]);
    let mut db = Database::with_options(limited());
    db.insert("text", ["short"]).unwrap();
    let before = State::of(&db);
    assert_takes_at_most(2 * LIMIT, || {
        let singly = db.transaction(|tx| texts().try_for_each(|text| tx.insert("text", text).map(drop)));
        let at_once = db.transaction(|tx| tx.apply(texts().map(|text| Edit::Insert("other", text))));
        assert_eq!([refusal(singly), refusal(at_once)], [ErrorKind::Limit; 2]);
    });
    assert_eq!(State::of(&db), before);
}

#[test]
fn updates_that_cancel_need_no_room_under_a_log_a_feed_types_and_a_degree_limit() {
    let folder = tempfile::tempdir().unwrap();
    let options = |_| limited().types(TypeOptions::new(1)).max_degree(4);
    let mut db = Database::open_with(folder.path(), options).unwrap();
    let query = db.add_edge(0, 1).and(db.register("linked(x) := edge(x, _)")).unwrap();
    db.subscribe(query).unwrap();
    let mut tx = db.begin();
    let mut cancel = || {
        for _ in 0..50_000 {
            assert!(tx.insert("edge", ["here", "there"]).unwrap() && tx.delete("edge", ["there", "here"]).unwrap());
        }
    };
    cancel();
    assert_takes_at_most(1 << 16, cancel);
    tx.add_edge(1, 2).and(tx.commit()).unwrap();
    assert_eq!(crate::support::changes(&db, query).len(), 1);
    db.verify().unwrap();
    assert_eq!(State::of(&Database::load(folder.path()).unwrap()), State::of(&db));
}

#[test]
fn a_transaction_needs_no_room_for_a_log_that_repeats_its_values() {
    let (folder, long) = (tempfile::tempdir().unwrap(), "long".repeat(1000));
    let mut db = Database::open_with(folder.path(), |_| limited()).unwrap();
    assert_takes_at_most(LIMIT + SLACK, || {
        let mut tx = db.begin();
        tx.set_position("after the tags");
        (0..5_000).for_each(|item| assert!(tx.insert("tag", [item.to_string(), long.clone()]).unwrap()));
        tx.commit().unwrap();
    });
    db.insert("tag", ["last", "short"]).unwrap();
    let stored = Database::load(folder.path()).unwrap();
    assert_eq!((stored.position(), State::of(&stored)), (db.position(), State::of(&db)));
}

#[test]
fn changes_that_far_outnumber_the_facts_are_joined_in_parts() {
    const LEAVES: usize = 600;
    let mut db = Database::with_options(limited().engine(Engine::Dynamic));
    db.declare_symmetric("edge").unwrap();
    let paths = db.register("path(x, y, z) := edge(x, y) and edge(y, z)").unwrap();
    db.subscribe(paths).unwrap();
    db.transaction(|tx| tx.apply((1..=LEAVES).map(|leaf| Edit::Insert("edge", [0, leaf])))).unwrap();
    assert_takes_at_most(LIMIT + SLACK, || assert_eq!(db.changes(paths).unwrap().count(), LEAVES * (LEAVES + 1)));
}

#[test]
fn a_chain_of_views_that_cannot_fit_is_refused_from_a_sample() {
    let within = |radius| format!("q(x, y) := dist(x, y) <= {radius}");
    let (Shape { db: mut roomy, .. }, mut bytes) = (Shape::lattice(6_000), Vec::new());
    let before = roomy.save_to(&mut bytes).map(|()| roomy.work().build).unwrap();
    roomy.register(&within(6)).unwrap();
    let (needed, steps) = (roomy.stats().bytes, roomy.work().build - before);

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("lattice"), bytes).unwrap();
    let mut db = Database::load_with(folder.path().join("lattice"), |it| it.max_memory(needed + needed / 10)).unwrap();
    for radius in [9, 20, 64] {
        let before = db.work().build;
        assert_eq!(refusal(db.register(&within(radius))), ErrorKind::Limit);
        assert!(db.work().build - before < steps / 3, "{} of {steps} steps", db.work().build - before);
    }
    db.register(&within(6)).unwrap();
}

#[test]
fn opening_takes_little_more_than_the_facts() {
    for (arity, facts) in [(1, 400_000), (2, 100_000), (6, 30_000)] {
        let (mut db, mut bytes) = (Database::new(), Vec::new());
        let edits = (0..facts).map(|first| Edit::Insert("many", first..first + arity));
        db.transaction(|tx| tx.apply(edits)).and_then(|_| db.save_to(&mut bytes)).unwrap();
        assert_takes_at_most(2 * (db.stats().bytes + SLACK), || drop(Database::load_from(&bytes[..]).unwrap()));
    }
}

#[test]
fn the_plans_of_very_many_queries_count() {
    let mut db = Database::with_options(limited());
    db.add_edge(0, 1).and(db.declare_arity("blue", 1)).unwrap();
    let queries = fill(&mut db, |db, number| {
        db.register(&format!("q{number}(x) := edge(x, _) and blue(x) and x != {number}")).map(|_| true)
    });
    assert!(queries > 100 && db.stats().bytes < LIMIT * 3 / 4, "{queries} queries take {} bytes", db.stats().bytes);

    let folder = tempfile::tempdir().unwrap();
    db.save(folder.path().join("many")).unwrap();
    let opened = Database::load_with(folder.path().join("many"), |options| options.max_memory(LIMIT / 2)).unwrap();
    assert_eq!(opened.queries().len(), queries as usize);
}
