//! What types cost and save, on a full lattice with a periodic colouring.

use nearfar::{Database, TypeOptions};

use crate::dice::Dice;
use crate::support::{ask, joined, lines, steps};

const FAR: &str = "q(x, y) := blue(y) and dist(x, y) > 2 and exists z: edge(x, z) and blue(z)";

/// `side` is a multiple of five, so that all sizes have the same borders.
fn lattice(side: usize, radius: Option<u32>) -> Database {
    let mut db = Database::new();
    let (edge, blue) = (db.declare_symmetric("edge").unwrap(), db.declare_arity("blue", 1).unwrap());
    let mut tx = db.begin();
    for vertex in 0..side * side {
        let (row, column) = (vertex / side, vertex % side);
        for (is_there, other) in [(column + 1 < side, vertex + 1), (row + 1 < side, vertex + side)] {
            assert!(!is_there || tx.insert(edge, [vertex, other]).unwrap());
        }
        assert!((column + 2 * row) % 5 != 0 || tx.insert(blue, [vertex]).unwrap());
    }
    tx.commit().unwrap();
    db.set_types(radius.map(TypeOptions::new)).unwrap();
    db
}

#[test]
fn a_count_and_an_update_take_the_same_work_at_a_million_vertices() {
    let work = |side: usize| {
        let mut db = lattice(side, Some(2));
        let count =
            steps(&mut db, |db| assert!(db.ask_count(FAR).unwrap() > ((side * side).pow(2) as u64 / 10).into()));
        let middle = side * side / 2 + side / 2;
        let update = steps(&mut db, |db| assert!(db.remove_edge(middle, middle + 1).unwrap()));
        let list = steps(&mut db, |db| assert_eq!(db.ask(FAR, |it, q| it.answers(q).take(50).count()).unwrap(), 50));
        ([db.census().unwrap().len() as u64, count, update], list)
    };
    let (small, large) = (work(100), work(1000));
    assert_eq!(small.0, large.0);
    assert!(large.1 < small.1 + small.1 / 10, "{small:?} and {large:?}");
}

#[test]
fn what_fits_is_answered_from_the_types_as_views_would() {
    let queries = [
        FAR,
        "q(x, y, z) := edge(x, y) and edge(y, z) and not edge(x, z) and x != z",
        "q(x) := not exists y: blue(y) and dist(x, y) <= 1",
        "q(x) := count(y: blue(y) and dist(x, y) > 3) >= 5 and count(y: edge(x, y)) % 2 = 1",
        "q(x, y) := blue(x) and blue(y) and x != y and not edge(x, 1) and not edge(y, 102)",
        "q(x) := dist(x, 305) <= 6",
        "q() := exists x, y, z, u, v: blue(x) and edge(x, y) and edge(y, z) and edge(z, u) and edge(u, v) and blue(v)",
    ];
    let (mut plain, mut small, mut large) = (lattice(100, None), lattice(100, Some(2)), lattice(200, Some(2)));
    for query in queries {
        let read =
            |db: &mut Database| db.ask(query, |it, q| (it.count(q), lines(it.answers(q).starting_with([1])))).unwrap();
        let first = |db: &mut Database| {
            db.ask(query, |it, q| Vec::from_iter(it.answers(q).take(9_000).map(|row| row.cursor())))
        };
        assert_eq!(read(&mut small), read(&mut plain), "{query}");
        assert_eq!(first(&mut small).unwrap(), first(&mut plain).unwrap(), "{query}");
        let [small, large] =
            [&mut small, &mut large].map(|db| steps(db, |db| drop(db.ask(query, |it, q| it.count(q)))));
        assert!(large < small + small / 2, "{query}: {small} and {large} steps");
    }
}

#[test]
fn the_delay_does_not_follow_the_size() {
    let longest = |side| {
        let read = |reader: &nearfar::Reader, query| {
            let mut answers = reader.answers(query);
            let delay = |_| {
                let before = reader.work().enumerate;
                answers.next().unwrap();
                reader.work().enumerate - before
            };
            (0..30_000).map(delay).max().unwrap()
        };
        lattice(side, Some(2)).ask(FAR, read).unwrap()
    };
    assert!(longest(250) < 2 * longest(50));
}

#[test]
fn explain_names_the_radius_and_the_route() {
    let mut db = lattice(20, Some(1));
    db.insert("shop", [3]).unwrap();
    db.set_types(Some(TypeOptions::new(1).describing(["edge", "blue"]))).unwrap();
    let path = "q(x, y, z) := edge(x, y) and edge(y, z) and blue(z)";
    for (query, words) in [
        (path, "a count needs types of radius 1, and is answered from the types"),
        (path, "a list or a test needs types of radius 2, and builds views"),
        (FAR, "a count needs types of radius 2, and builds views"),
        ("q(x) := blue(x) and x < 7", "a count compares values, which no type shows, and builds views"),
        ("q(x) := blue(x) and shop(x)", "needs types that describe `shop`"),
        ("q(x) := blue(x) and not edge(x, 21)", "with 5 elements near constants"),
    ] {
        let explained = db.explain_ask(query).unwrap();
        assert!(explained.contains(words), "{explained}");
    }
    assert!(lattice(20, Some(3)).explain_ask(path).unwrap().contains("a count needs types of radius 1"));
    assert_eq!(db.stats().views, 0);
    let registered = db.register(FAR).unwrap();
    assert!(db.explain(registered).unwrap().contains("a count needs types of radius 2"));
}

#[test]
fn types_that_save_nothing_are_passed_over() {
    let (mut db, mut dice) = (lattice(60, Some(2)), Dice::fixed());
    db.transaction(|tx| (0..1500).try_for_each(|_| tx.insert("red", [dice.below(3600)]).map(drop))).unwrap();
    let explained = db.explain_ask("q(x) := blue(x) and exists y: edge(x, y) and red(y)").unwrap();
    assert!(explained.contains("less work than visiting so many types"), "{explained}");

    // The balls are within the limits, but hold millions of these cycles.
    let mut db = super::graph(2, (1..200).flat_map(|leaf| (0..leaf % 5).map(move |hub| (1000 + hub, leaf))));
    let cycles = "q(a, b, c, d, e, f) := edge(a, b) and edge(b, c) and edge(c, d) and edge(d, a) and edge(a, e) \
                  and edge(e, f) and edge(f, b) and e != d and f != c";
    let explained = db.explain_ask(cycles).unwrap();
    assert!(explained.contains("builds views, after the types have taken"), "{explained}");
}

#[test]
fn an_update_retypes_only_the_impacted_elements() {
    let mut db = lattice(50, Some(2));
    let (at, typings) = (25 * 50 + 25, |db: &Database| db.stats().types.unwrap().typings);
    let retyped = |db: &mut Database, update: &dyn Fn(&mut Database) -> nearfar::Result<bool>| {
        let before = typings(db);
        assert!(update(db).unwrap());
        typings(db) - before
    };
    // A ball has 13 vertices, and 8 balls hold any one edge.
    assert_eq!(retyped(&mut db, &|db| db.relabel(at, "blue", "red")), 13);
    assert_eq!(retyped(&mut db, &|db| db.remove_edge(at, at + 1)), 8);
    assert_eq!(retyped(&mut db, &|db| db.insert("edge", [at, at + 1])), 8);
    assert_eq!(retyped(&mut db, &|db| db.remove_element(at)), 13);
    db.set_types(Some(TypeOptions::new(2).describing(["edge"]))).unwrap();
    assert_eq!(retyped(&mut db, &|db| db.insert("red", [at + 1])), 0);
    assert_eq!(retyped(&mut db, &|db| db.insert("red", ["new"])), 1);
}

#[test]
fn registering_starts_from_the_types() {
    let (mut plain, mut typed, mut dice) = (lattice(100, None), lattice(100, Some(1)), Dice::fixed());
    let updates = Vec::from_iter((0..10).map(|_| dice.below(9_000)));
    for query in ["t(x, y, z) := edge(x, y) and edge(y, z) and edge(z, x)", "s() := exists x: count(y: edge(x, y)) > 4"]
    {
        let [(slow, expected), (fast, found)] = [&mut plain, &mut typed].map(|db| {
            updates.iter().for_each(|&at| drop(db.add_edge(at, at + 101)));
            (steps(db, |db| drop(db.register(query))), db.count(db.query(&query[..1]).unwrap()))
        });
        assert!(found == expected && !found.is_zero());
        assert!(2 * fast < slow, "{query}: {fast} steps with types, and {slow} without");
        typed.verify().unwrap();
    }
}

/// Probes recurse, so a plan that is too deep for the stack goes to the views.
#[test]
fn long_distances_and_wide_facts_are_answered() {
    let mut db = super::graph(1, (0..300).map(|vertex| (vertex, vertex + 1)));
    db.insert("wide", (0..nearfar::limits::RELATION_ARITY).map(|column| column % 400)).unwrap();
    let hops = |number: usize, length| {
        let hop = |at| format!("exists x{}: dist(x{at}, x{}) <= {length} and ", at + 1, at + 1);
        format!("q(x0) := {}x{number} = 0", joined(number, hop, ""))
    };
    assert!(db.explain_ask(&hops(1, 64)).unwrap().contains("a test needs types of radius 0, and is answered"));
    assert!(db.explain_ask(&hops(4, 64)).unwrap().contains("too complex for types"));
    for (number, length) in [(1, 64), (2, 38), (4, 64)] {
        assert_eq!(ask(&mut db, &hops(number, length)).len(), number * length + 1);
    }
    let wide =
        format!("q(x, y) := wide(_, x, y, {})", joined(nearfar::limits::RELATION_ARITY - 3, |_| "_".into(), ", "));
    assert_eq!(ask(&mut db, &wide), ["1 2"]);
    db.verify().unwrap();
}
