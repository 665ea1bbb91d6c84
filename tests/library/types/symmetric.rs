//! Hubs and balls with many automorphisms take few steps.

use nearfar::limits::BALL_ELEMENTS;

use super::{graph, sizes, typed};
use crate::dice::Dice;
use crate::support::steps;

const LEAVES: usize = 100_000;

#[test]
fn a_star_grows_by_a_few_steps_a_leaf() {
    for (radius, types) in [(1, 2), (2, LEAVES + 1)] {
        let mut db = graph(radius, (1..LEAVES).map(|leaf| (0, leaf)));
        assert!(db.work().update < 100 * LEAVES as u64);
        assert!(steps(&mut db, |db| assert!(db.add_edge(0, LEAVES).unwrap())) < 100);
        assert_eq!(db.census().unwrap().len(), types);
        assert!(db.census().unwrap().type_of(0).unwrap().ball().is_none());
        assert!(steps(&mut db, |db| assert!(db.add_colour(7, "blue").unwrap())) < 100);

        let beside = "q(x) := exists y: edge(x, y) and blue(y)";
        assert!(steps(&mut db, |db| assert_eq!(db.ask_count(beside).unwrap(), 1)) < 100);
        assert_eq!(db.ask_count("q(x, y) := not edge(x, y)").unwrap(), (LEAVES * LEAVES + 1) as u64);
        assert_eq!(db.ask_count("q(x, y, z) := edge(x, y) and edge(y, z)").unwrap(), (LEAVES * LEAVES + LEAVES) as u64);
        db.remove_element(0).unwrap();
        assert_eq!(sizes(&db), [LEAVES - 1, 1]);
    }
}

#[test]
fn a_star_passes_the_limit_both_ways() {
    let mut db = graph(2, (1..BALL_ELEMENTS).map(|leaf| (0, leaf)));
    assert_eq!(sizes(&db), [BALL_ELEMENTS - 1, 1]);
    for leaf in BALL_ELEMENTS..BALL_ELEMENTS + 3 {
        db.add_edge(0, leaf).unwrap();
        assert_eq!(db.stats().types.unwrap().oversized, leaf + 1);
    }
    (1..4).for_each(|leaf| assert!(db.remove_vertex(leaf).unwrap()));
    assert_eq!(sizes(&db), [BALL_ELEMENTS - 1, 1]);
    db.verify().unwrap();
}

#[test]
fn a_clique_of_twelve_edge_by_edge() {
    let (mut db, edges) = (typed(2), (0..12).flat_map(|to| (0..to).map(move |from| (from, to))));
    for (from, to) in Dice::fixed().shuffled(edges) {
        assert!(steps(&mut db, |db| assert!(db.add_edge(from, to).unwrap())) < 200_000);
    }
    assert_eq!(sizes(&db), [12]);
}

#[test]
fn hypercubes() {
    for (dimension, radius) in [(4, 4), (7, 7), (10, 2), (9, 3)] {
        let vertices: usize = 1 << dimension;
        let edges = (0..vertices).flat_map(|vertex| (0..dimension).map(move |bit| (vertex, vertex ^ 1 << bit)));
        let db = graph(radius, Dice::fixed().shuffled(edges));
        assert_eq!(sizes(&db), [vertices]);
        // The automorphisms of a ball are as many as the factorial of the dimension. The passes over it are far fewer.
        let facts = db.census().unwrap().commonest()[0].ball().unwrap().facts;
        let passes = db.work().update as usize / vertices / facts.iter().map(|fact| fact.cells.len()).sum::<usize>();
        assert!(passes <= 2 * usize::pow(dimension, 3), "{passes} passes in dimension {dimension}");
    }
}

/// Like branches are not tried in every order, even where refinement cannot tell the unlike ones apart.
#[test]
fn many_branches_from_one_centre() {
    let mut dice = Dice::fixed();
    let spider = Vec::from_iter((1..=120).flat_map(|leg| [(0, leg), (leg, 120 + leg)]));
    let rings = |lengths: &[usize]| {
        let starts = lengths.iter().scan(1, |next, length| Some((std::mem::replace(next, *next + length), *length)));
        let edges = |(start, length)| {
            (0..length).flat_map(move |at| [(0, start + at), (start + at, start + (at + 1) % length)])
        };
        Vec::from_iter(starts.flat_map(edges))
    };
    let shapes = [spider, rings(&[3, 3, 6].repeat(8)), rings(&[[3; 14].as_slice(), &[6; 9]].concat())];
    let mut edges = Vec::new();
    for (copy, shape) in shapes.iter().cycle().take(6).enumerate() {
        edges.extend(dice.shuffled(shape).into_iter().map(|(from, to)| (1000 * copy + from, 1000 * copy + to)));
    }
    let db = graph(2, edges);
    let type_of = |copy: usize| db.census().unwrap().type_of(1000 * copy).unwrap();
    for copy in 0..3 {
        assert_eq!((type_of(copy).size(), type_of(copy)), (2, type_of(copy + 3)));
    }
    assert_eq!(db.stats().types.unwrap().oversized, 0);
}
