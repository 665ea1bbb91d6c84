//! Counts of any size, and thresholds of any height.

use nearfar::Database;
use num_bigint::BigUint;

use crate::support::{joined, list, path, query_stats, variables};

fn items(number: u32) -> Database {
    let mut db = Database::new();
    db.transaction(|tx| (0..number).try_for_each(|item| tx.insert("item", [item]).map(drop))).unwrap();
    db
}

#[test]
fn a_count_crosses_64_and_128_bits_in_both_directions() {
    let mut db = items(255);
    let [narrow, wide] = [8, 16].map(|arity| db.register(&format!("q{arity}({}) := true", variables(arity))).unwrap());
    for _ in 0..2 {
        assert_eq!(db.count(narrow).to_u64(), Some(255u64.pow(8)));
        assert_eq!(db.count(wide).to_u128(), Some(255u128.pow(16)));
        db.insert("item", ["one more"]).unwrap();
        assert_eq!((db.count(narrow).to_u64(), db.count(narrow).to_u128()), (None, Some(1 << 64)));
        assert_eq!((db.count(wide).to_u128(), db.count(wide).to_f64()), (None, 2f64.powi(128)));
        assert_eq!(db.count(wide).to_string(), "340282366920938463463374607431768211456");
        assert!(db.count(wide) > db.count(narrow) && db.count(narrow) > u64::MAX.into());
        db.delete("item", ["one more"]).unwrap();
    }
}

#[test]
fn a_huge_difference_is_exact() {
    let mut db = items(1_000);
    db.insert("arc", [1, 2]).unwrap();
    let query = db.register(&format!("q({}) := not arc(x0, x1) and x2 != x3", variables(20))).unwrap();
    let expected = |arcs: u32| (BigUint::from(1_000u32).pow(16) * (1_000_000 - arcs) * 999_000u32).to_string();
    assert_eq!(db.count(query).to_string(), expected(1));
    db.insert("arc", [2, 1]).unwrap();
    assert_eq!(db.count(query).to_string(), expected(2));
    assert_eq!(db.answers(query).next().unwrap().to_strings()[..5], ["0", "0", "0", "1", "0"]);
}

/// All the answers are near each other, so no product of lists accounts for them.
#[test]
fn a_connected_join_is_counted_past_128_bits() {
    let mut db = Database::new();
    db.transaction(|tx| (1..=1_000).try_for_each(|leaf| tx.insert("arc", [0, leaf]).map(drop))).unwrap();
    let arms = joined(14, |arm| format!("arc(hub, x{arm})"), " and ");
    let query = db.register(&format!("star(hub, {}) := {arms}", variables(14))).unwrap();
    assert_eq!(db.count(query).to_string(), BigUint::from(1_000u32).pow(14).to_string());
    db.delete("arc", [0, 1]).unwrap();
    assert_eq!(db.count(query).to_string(), BigUint::from(999u32).pow(14).to_string());
    db.verify().unwrap();
}

#[test]
fn a_guarded_threshold_of_1000_needs_no_more_views_than_one_of_2() {
    for shape in [
        "q(x) := count(y: edge(x, y)) >= T",
        "q(x) := count(y: edge(x, y) and not blue(y)) = T",
        "q(x) := count(y: blue(y) and dist(x, y) <= 2) < T",
        "q(x, z) := blue(z) and not edge(x, z) and count(y: edge(x, y) or edge(y, x) and blue(y)) > T",
        "q(x) := count(y: edge(x, y)) % T = 1",
        "q := count(y: blue(y)) >= T",
    ] {
        let [low, high] = ["2", "1000"].map(|threshold| {
            let mut db = path();
            let query = db.register(&shape.replace('T', threshold)).unwrap();
            query_stats(&db, query).views
        });
        assert!(high <= low, "{shape}: {low} views for 2, and {high} for 1000");
    }
}

#[test]
fn a_threshold_of_1000_is_met_by_the_1000th_fact() {
    let mut db = Database::new();
    db.transaction(|tx| (1..1_000).try_for_each(|leaf| tx.add_edge(0, leaf).map(drop))).unwrap();
    let query = db.register("hub(x) := count(y: edge(x, y)) >= 1000").unwrap();
    assert!(db.count(query).is_zero());
    db.add_edge(0, 1_000).unwrap();
    assert_eq!(list(&db, query), ["0"]);
    db.remove_vertex(7).unwrap();
    assert!(db.count(query).is_zero());
}
