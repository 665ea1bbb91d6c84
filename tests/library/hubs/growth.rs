//! On sparse graphs of unbounded degree, a build is linear and reads take the same steps at any size.

use nearfar::{Database, Engine, Options};

use super::families::{Cost, Family, QUERIES};
use crate::support::steps;

/// The hubs of the smaller graphs are small, so the threshold is too.
fn graphs(family: Family) -> [Database; 2] {
    [600, 6_000].map(|vertices| family.load(vertices, Options::new().engine(Engine::Static).light_degree(8)))
}

fn assert_linear(family: Family) {
    let mut graphs = graphs(family);
    for definition in QUERIES {
        let [small, large] = graphs.each_mut().map(|db| Cost::of(db, definition));
        let place = format!("{family:?}, {definition}");
        assert!(large.steps <= 15 * small.steps, "{place}: from {} steps to {}", small.steps, large.steps);
        assert!(large.bytes <= 15 * small.bytes, "{place}: from {} bytes to {}", small.bytes, large.bytes);
        // Stepping over what light blockers hide takes a few hundred steps, wherever they happen to fall.
        assert!(large.delay <= 2 * small.delay + 800, "{place}: a delay from {} to {}", small.delay, large.delay);
    }
}

#[test]
fn a_star() {
    assert_linear(Family::Star);
}

#[test]
fn three_hubs_over_the_same_leaves() {
    assert_linear(Family::Bipartite);
}

#[test]
fn a_hub_over_hubs() {
    assert_linear(Family::Nested);
}

#[test]
fn fans() {
    assert_linear(Family::Fans);
}

#[test]
fn a_tree_with_hubs() {
    assert_linear(Family::Tree);
}

#[test]
fn a_planar_three_tree() {
    assert_linear(Family::ThreeTree);
}

/// The first vertices are the hubs, whose tests are the hardest.
#[test]
fn a_test_takes_few_steps_at_any_hub() {
    for family in Family::ALL {
        let [_, mut db] = graphs(family);
        let query = db.register("far(x, y) := dist(x, y) > 3").unwrap();
        let mut test = |pair: [u32; 2]| steps(&mut db, |db| _ = db.contains(query, pair));
        let pairs = (0..100).flat_map(|hub| (0..6_000).step_by(97).flat_map(move |it| [[hub, it], [it, hub]]));
        let most = pairs.map(&mut test).max().unwrap();
        assert!((1..40).contains(&most), "{family:?}: {most} steps");
    }
}

#[test]
fn explain_says_which_queries_are_outside_the_guarantee() {
    let mut db = Family::Fans.load(60, Options::new().engine(Engine::Static).light_degree(4));
    let mut is_outside = |definition| {
        let query = db.register(definition).unwrap();
        db.explain(query).unwrap().contains("outside the static engine's guarantee")
    };
    assert!(!QUERIES.into_iter().any(&mut is_outside));
    assert!(is_outside("three(x, y, z) := exists u: edge(x, u) and edge(y, u) and edge(z, u)"));
    assert!(is_outside("ordered(x, y) := twohop(x, y) and x < y"));
    assert!(is_outside("user(x) := three(x, x, x)"));
}
