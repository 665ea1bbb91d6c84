//! The change feed: what it says, and what it costs to read or to ignore.

use nearfar::{Database, Query};

use crate::shapes::{self, Shape, toggle};
use crate::support::{changes, path, steps};

fn subscribed(db: &mut Database, definition: &str) -> Query {
    let query = db.register(definition).unwrap();
    db.subscribe(query).unwrap();
    query
}

#[test]
fn a_feed_runs_from_subscribing_to_unsubscribing() {
    let mut db = path();
    let query = db.register("marked(x) := red(x)").unwrap();
    db.add_colour("b", "red").unwrap();
    assert!(db.changes(query).is_err());
    db.subscribe(query).unwrap();
    assert_eq!(changes(&db, query), [""; 0]);
    db.add_colour("c", "red").unwrap();
    assert_eq!([changes(&db, query), changes(&db, query)], [["+c"], ["+c"]]);
    db.add_colour("c", "red").unwrap();
    assert_eq!(changes(&db, query), [""; 0]);
    db.unsubscribe(query);
    assert!(db.changes(query).is_err());
}

#[test]
fn changes_are_net_of_the_commit() {
    let mut db = path();
    let query = subscribed(&mut db, shapes::FAR);
    db.transaction(|tx| {
        tx.add_edge("a", "e")?;
        tx.add_colour("d", "blue")?;
        tx.add_colour("b", "red")?;
        tx.remove_edge("e", "a")?;
        tx.remove_colour("b", "red")
    })
    .unwrap();
    assert_eq!(changes(&db, query), ["+a d"]);
}

#[test]
fn a_rollback_leaves_the_changes_of_the_last_commit() {
    let mut db = path();
    let query = subscribed(&mut db, shapes::FAR);
    db.remove_vertex("e").unwrap();
    let mut tx = db.begin();
    tx.add_colour("stranger", "blue").unwrap();
    tx.rollback();
    assert_eq!(changes(&db, query), ["-a e"]);
}

#[test]
fn a_sentence_that_flips_changes_every_answer_that_it_selects() {
    let mut db = path();
    let sentence = subscribed(&mut db, "clash := exists z: red(z) and blue(z)");
    let query = subscribed(&mut db, "q(x) := red(x) <-> clash");
    db.add_colour("e", "red").unwrap();
    assert_eq!(changes(&db, sentence), ["+"]);
    assert_eq!(changes(&db, query), ["+a", "-b", "-c", "-d"]);
    db.remove_colour("e", "blue").unwrap();
    assert_eq!(changes(&db, sentence), ["-"]);
    assert_eq!(changes(&db, query), ["+b", "+c", "+d", "-a", "-e"]);
}

#[test]
fn a_lost_answer_names_its_removed_element() {
    let mut db = path();
    let query = subscribed(&mut db, "apart(x, y) := red(x) and not edge(x, y)");
    db.remove_vertex("d").unwrap();
    assert_eq!(changes(&db, query), ["-a d"]);

    // The new element must not take the place of the removed one while the feed can still name that.
    db.transaction(|tx| tx.remove_vertex("c").and(tx.add_vertex("f")).and(tx.add_vertex("g"))).unwrap();
    assert_eq!(changes(&db, query), ["+a f", "+a g", "-a c"]);
    db.transaction(|tx| tx.remove_vertex("f").and(tx.add_vertex("f"))).unwrap();
    assert_eq!(changes(&db, query), [""; 0]);
}

#[derive(Debug)]
struct Costs {
    update: u64,
    first_change: u64,
    all_changes: u64,
}

/// One new blue vertex makes an answer with every pair of red ones.
fn one_update_with_many_changes(reds: u64) -> Costs {
    let mut db = Database::new();
    db.transaction(|tx| {
        (0..reds).try_for_each(|red| tx.add_edge(red, red + 1).and(tx.add_colour(red, "red")).map(drop))
    })
    .unwrap();
    db.add_colour("old", "blue").unwrap();
    let query = subscribed(&mut db, "q(x, y, z) := red(x) and red(y) and blue(z) and dist(x, z) > 2");
    let update = steps(&mut db, |db| assert!(db.add_colour("new", "blue").unwrap()));
    let first_change = steps(&mut db, |db| assert_eq!(db.changes(query).unwrap().next().unwrap().diff(), 1));
    let sum = |db: &Database| db.changes(query).unwrap().map(|change| change.diff()).sum::<i64>();
    let all_changes = steps(&mut db, |db| assert_eq!(sum(db) as u64, reds * reds));
    Costs { update, first_change, all_changes }
}

#[test]
fn a_million_changes_cost_only_as_they_are_read() {
    let [hundreds, million] = [20, 1_000].map(one_update_with_many_changes);
    let report = format!("{hundreds:?} for 400 changes, and {million:?} for a million");
    println!("{report}");
    assert!(million.update <= hundreds.update, "{report}");
    assert!(million.first_change <= hundreds.first_change, "{report}");
    assert!(million.all_changes / 1_000_000 <= hundreds.all_changes / 400, "{report}");
}

/// Toggles the edges at some probes, and calls `read` after each commit.
fn toggle_edges(Shape { db, probes }: &mut Shape, mut read: impl FnMut(&Database)) -> u64 {
    steps(db, |db| {
        for pair in probes.chunks(2).flat_map(|pair| [pair, pair]) {
            toggle(db, "edge", pair);
            read(db);
        }
    })
}

#[test]
fn an_unread_feed_adds_little_to_an_update() {
    let mut lattice = Shape::lattice(1_000);
    for definition in shapes::STANDARD {
        let query = lattice.db.register(definition).unwrap();
        let without = toggle_edges(&mut lattice, |_| {});
        lattice.db.subscribe(query).unwrap();
        let with = toggle_edges(&mut lattice, |_| {});
        println!("{definition}: {without} and {with} steps");
        assert!(with <= 2 * without, "{definition}: {without} steps without a feed, and {with} with one");
        lattice.db.forget(query).unwrap();
    }
    assert_eq!(lattice.db.work().changes, 0);
}

/// An edge changes a few answers of these queries, however many they have.
#[test]
fn small_changes_are_read_in_the_same_steps_at_any_size() {
    let mut lattices = [1_000, 20_000].map(Shape::lattice);
    for definition in [shapes::TRIANGLE, shapes::WEDGE, shapes::TWOHOP, shapes::UNCOVERED, shapes::FAR] {
        let [small, large] = lattices.each_mut().map(|lattice| {
            let (query, mut read) = (subscribed(&mut lattice.db, definition), 0);
            let steps = toggle_edges(lattice, |db| read += db.changes(query).unwrap().count());
            lattice.db.forget(query).unwrap();
            (read, steps)
        });
        assert!(small.0 > 0 && large.0 == small.0 && large.1 <= small.1, "{definition}: {small:?} and {large:?}");
    }
}

/// The sentence selects between two long lists that differ in one element.
#[test]
fn a_flip_that_changes_one_answer_is_read_in_the_same_steps_at_any_size() {
    let [small, large] = [1_000, 20_000].map(|vertices| {
        let Shape { mut db, .. } = Shape::lattice(vertices);
        db.insert("spare", ["extra"]).unwrap();
        let query = subscribed(&mut db, "q(x) := vertex(x) or spare(x) and exists z: green(z)");
        steps(&mut db, |db| {
            db.add_colour(0, "green").unwrap();
            assert_eq!(changes(db, query), ["+extra"]);
        })
    });
    assert!(large <= small, "{small} steps grow to {large}");
}
