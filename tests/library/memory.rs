//! The hot paths allocate nothing, and what is deleted is given back or used again.

use std::hint::black_box;

use allocation_counter::measure;
use nearfar::{Database, Edit, ErrorKind, Options, Value};

use crate::shapes::{self, Shape};

#[test]
fn reading_allocates_nothing_per_answer() {
    let Shape { mut db, .. } = Shape::lattice(1_000);
    // Answers with text as well as with integers.
    db.add_edge("text", 0).and(db.add_colour("text", "blue")).unwrap();
    for definition in shapes::STANDARD {
        let query = db.register(definition).unwrap();
        let mut answers = db.answers(query);
        assert!(answers.next().is_some(), "{definition}");
        let allocated = measure(|| {
            for row in answers.take(20_000) {
                assert!(db.contains(query, row.iter().map(black_box)));
            }
            black_box(db.count(query));
        });
        assert_eq!(allocated.count_total, 0, "{definition}");
    }
}

#[test]
fn wide_rows_share_their_room_unless_they_are_kept() {
    let mut db = Database::new();
    db.add_edge(0, 1).unwrap();
    let all = db.register("all(a, b, c, d, e, f, g, h, i, j) := true").unwrap();
    let number = |row: &nearfar::Row| row.iter().fold(0, |number, value| 2 * number + value.as_i64().unwrap());
    assert!(Vec::from_iter(db.answers(all)).iter().map(number).eq(0..1024));

    let mut answers = db.answers(all);
    answers.next();
    assert_eq!(measure(|| assert!(answers.map(|row| number(&row)).eq(1..1024))).count_total, 0);
}

/// The first round may grow the scratch space and the lists that it touches.
#[test]
fn updates_allocate_nothing_once_warm() {
    let Shape { mut db, probes } = Shape::lattice(1_000);
    let [edge, blue] = ["edge", "blue"].map(|name| db.relation(name).unwrap());
    for definition in shapes::STANDARD {
        let query = db.register(definition).unwrap();
        let mut round = || {
            for pair in probes.chunks(2) {
                for (relation, fact) in [(edge, pair), (edge, pair), (blue, &pair[..1]), (blue, &pair[..1])] {
                    let present = db.contains(relation, fact);
                    assert!(if present { db.delete(relation, fact) } else { db.insert(relation, fact) }.unwrap());
                    black_box(db.count(query));
                }
            }
        };
        round();
        assert_eq!(measure(round).count_total, 0, "{definition}");
        db.forget(query).unwrap();
    }
}

/// What a database has allocated, less what it has freed, after each of ten rounds.
fn held_after_rounds(mut round: impl FnMut(u64)) -> Vec<i64> {
    let mut held = 0;
    Vec::from_iter((0..10).map(|number| {
        held += measure(|| round(number)).bytes_current;
        held
    }))
}

/// Inserts facts of every kind over keys that no round has used, and deletes them again.
fn churn(db: &mut Database, round: u64) {
    const KEYS: u64 = 4_000;
    for insert in [true, false] {
        for key in round * KEYS..(round + 1) * KEYS {
            let text = format!("key {key:06}");
            let [number, text, group] = [Value::from(key), Value::from(&*text), Value::from(key / 4 * 4)];
            let facts: [(&str, &[Value<'_>]); 5] = [
                ("edge", &[number, text]),
                ("edge", &[number, group]),
                (["red", "blue"][key as usize % 2], &[text]),
                ("trip", &[text, Value::NULL, number]),
                ("owns", &[Value::from(round), text]),
            ];
            for (relation, fact) in facts {
                assert!(if insert { db.insert(relation, fact) } else { db.delete(relation, fact) }.unwrap());
            }
        }
    }
}

#[test]
fn rounds_of_fresh_keys_leave_memory_level() {
    let mut db = Database::new();
    db.declare_symmetric("edge").unwrap();
    for (name, arity) in [("red", 1), ("blue", 1), ("owns", 2), ("trip", 3)] {
        db.declare_arity(name, arity).unwrap();
    }
    let others = "others(x, y) := owns(x, _) and blue(y) and not owns(x, y)";
    for definition in [shapes::TWOHOP, shapes::FAR, others, "last(z) := exists x: red(x) and trip(x, _, z)"] {
        let query = db.register(definition).unwrap();
        db.subscribe(query).unwrap();
    }
    let mut reported = Vec::with_capacity(10);
    let held = held_after_rounds(|round| {
        churn(&mut db, round);
        assert_eq!((db.stats().facts, db.stats().elements), (0, 0));
        reported.push(db.stats().bytes as i64);
    });
    println!("held {held:?}\nreported {reported:?}");
    for bytes in [held, reported] {
        assert!(bytes[9] <= bytes[1] + bytes[1] / 10, "bytes after each round: {bytes:?}");
    }
}

#[test]
fn forgotten_queries_and_dropped_readers_leave_memory_level() {
    let Shape { mut db, .. } = Shape::lattice(1_000);
    let held = held_after_rounds(|round| {
        let queries = shapes::STANDARD.map(|definition| db.register(definition).unwrap());
        let fresh = db.register(&format!("q{round}(x) := edge(x, \"constant {round}\")")).unwrap();
        let frozen = db.freeze();
        (0..2).for_each(|_| shapes::toggle(&mut db, "edge", &[500, 501]));
        queries.into_iter().chain([fresh]).for_each(|query| db.forget(query).unwrap());
        drop(frozen);
    });
    assert!(held[9] <= held[1] + 4_096, "bytes after each round: {held:?}");
}

#[test]
fn a_load_that_does_not_fit_is_refused_before_it_takes_much_more_than_the_limit() {
    const LIMIT: usize = 4 << 20;
    for arity in [2, 3, 6, 500] {
        let mut db = Database::with_options(Options::new().max_memory(LIMIT));
        let fact =
            |number: u32| (0..arity).map(move |column| if column == 0 { number >> 10 } else { number * column % 1024 });
        let edits = (0..).map(|number| Edit::Insert("many", fact(number)));
        let allocated = measure(|| assert_eq!(db.begin().apply(edits).unwrap_err().kind(), ErrorKind::Limit));
        assert!(allocated.bytes_max < 2 * LIMIT as u64, "{} bytes at arity {arity}", allocated.bytes_max);
    }
}
