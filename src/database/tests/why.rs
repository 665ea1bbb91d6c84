//! In unit tests a search gives way to views at once, which on small data it otherwise never does.

use crate::Database;

fn why(definitions: &[&str], values: &[&str]) -> String {
    let mut db = Database::new();
    for (from, to) in [("1", "2"), ("2", "3"), ("3", "4")] {
        db.add_edge(from, to).unwrap();
    }
    db.insert("blue", ["3"]).unwrap();
    let queries = Vec::from_iter(definitions.iter().map(|definition| db.register(definition).unwrap()));
    let views = db.stats().views;
    let reason = db.why(*queries.last().unwrap(), values).unwrap().to_string();
    assert_eq!(db.stats().views, views);
    reason
}

#[track_caller]
fn assert_says(reason: &str, words: &[&str]) {
    assert!(words.iter().all(|word| reason.contains(word)), "expected {words:?} in\n{reason}");
}

#[test]
fn views_find_witnesses_counterexamples_and_counts() {
    let dominated = "q := forall x: exists y: blue(y) and dist(x, y) <= 1";
    assert_says(&why(&[dominated], &[]), &["false: q\n", "counterexample: x = 1\n"]);
    let reaches = "q(x) := blue(x) or exists y, z: edge(x, y) and edge(y, z) and blue(z)";
    assert_says(&why(&[reaches], &["1"]), &["true: q(1)\n", "witness: y = 2, z = 3\n"]);
    assert_says(&why(&["q(x) := count(y: dist(x, y) > 1) >= 3"], &["1"]), &["the count is 2: y = 3, 4\n"]);
}

#[test]
fn views_fill_the_wildcards_of_a_query() {
    let reason = why(&["far(x, y) := dist(x, y) > 2", "q(y) := far(_, y)"], &["1"]);
    assert_says(&reason, &["by the answer far(4, 1)\n", "true: dist(4, 1) > 2\n"]);
}

#[test]
fn a_search_goes_on_where_the_compiler_refuses() {
    let reason = why(&["q(x) := exists y, z: edge(x, y) and edge(x, z) and y < z"], &["2"]);
    assert_says(&reason, &["witness: y = 1, z = 3\n"]);
}
