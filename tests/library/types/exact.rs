//! Two elements share a type just when their balls are isomorphic, after every update.

use nearfar::{Database, TypeOptions};

use super::isomorphism::Ball;
use super::{graph, sizes};
use crate::dice::Dice;
use crate::oracle::{Element, Facts, Table, Update};
use crate::random::{apply, declared};

/// A database with types, and the same facts for brute force.
struct Pair {
    db: Database,
    facts: Facts,
    tables: Vec<Table>,
    radius: u32,
}

impl Pair {
    fn new(tables: &[Table], radius: u32) -> Pair {
        let mut db = declared(&nearfar::Options::new());
        db.set_types(Some(TypeOptions::new(radius).describing(tables.iter().map(|table| table.name())))).unwrap();
        Pair { db, facts: Facts::default(), tables: tables.to_vec(), radius }
    }

    fn commit(&mut self, updates: &[Update]) {
        self.db.transaction(|tx| updates.iter().try_for_each(|update| apply(tx, update).map(drop))).unwrap();
        for update in updates {
            self.facts.apply(update);
        }
        self.db.verify().unwrap();
    }

    /// Checks the types of these elements, and gives the number of them that share a type with an earlier one.
    fn check(&self, elements: impl IntoIterator<Item = Element>) -> usize {
        let (census, mut seen, mut shared) = (self.db.census().unwrap(), Vec::<(Element, Ball)>::new(), 0);
        for element in elements {
            let (own, ball) =
                (census.type_of(element).unwrap(), Ball::new(&self.facts, &self.tables, element, self.radius));
            assert!(own.members().any(|member| Element::from(member) == element));
            for (other, other_ball) in &seen {
                let is_shared = census.type_of(other) == Some(own);
                assert_eq!(is_shared, ball.is_isomorphic_to(other_ball), "{element:?} and {other:?}: {own}");
            }
            if seen.iter().any(|(other, _)| census.type_of(other) == Some(own)) {
                shared += 1;
            } else {
                seen.push((element, ball));
            }
        }
        shared
    }
}

fn insert(table: Table, cells: impl IntoIterator<Item = usize>) -> Update {
    Update::Insert(table, cells.into_iter().map(Element::nth).collect())
}

/// Some facts over `size` elements, and a copy of them with its elements in another order.
fn twice(dice: &mut Dice, size: usize) -> Vec<Update> {
    let copies = [Vec::from_iter(0..size), dice.shuffled(size..2 * size)];
    let tables =
        dice.pick(&[&Table::ALL[..], &[Table::Edge], &[Table::Arc], &[Table::Trip], &[Table::Edge, Table::Red]]);
    let mut updates = Vec::new();
    for _ in 0..dice.within(1..=2 * size) {
        let table = dice.pick(tables);
        let cells = Vec::from_iter((0..table.arity()).map(|_| dice.percent(92).then(|| dice.below(size))));
        updates.extend(copies.iter().map(|copy| {
            Update::Insert(
                table,
                cells.iter().map(|cell| cell.map_or(Element::NULL, |it| Element::nth(copy[it]))).collect(),
            )
        }));
    }
    dice.shuffled(updates)
}

#[test]
fn random_facts_under_updates() {
    let (mut dice, mut shared) = (Dice::fixed(), 0);
    for _ in 0..400 {
        let tables = Vec::from_iter(Table::ALL.into_iter().filter(|_| dice.percent(85)));
        let (mut pair, size) = (Pair::new(&tables, dice.below(4) as u32), dice.within(2..=8));
        let facts = twice(&mut dice, size);
        // Unrelated elements make the search for the impacted ones cheaper than retyping all.
        pair.commit(&Vec::from_iter((20..60).map(|other| insert(Table::Blue, [other]))));
        pair.commit(&facts);
        for _ in 0..8 {
            shared += pair.check(pair.facts.domain().into_iter().filter(|&it| it <= Element::nth(20)));
            let listed: usize = sizes(&pair.db).iter().sum();
            assert_eq!(listed, pair.facts.domain().len());
            let update = |_| match (dice.below(10), dice.pick(&facts)) {
                (0, _) => Update::Remove(Element::nth(dice.below(2 * size))),
                (1..6, Update::Insert(table, fact)) => Update::Delete(table, fact),
                (6, _) => twice(&mut dice, size).swap_remove(0),
                (_, again) => again,
            };
            pair.commit(&Vec::from_iter((0..1 + shared % 3).map(update)));
        }
    }
    assert!(shared > 5_000, "only {shared} elements shared a type");
}

/// Every neighbour of an apex has the same number of facts, so colour refinement tells neither them nor the apexes apart.
#[test]
fn apexes_over_regular_graphs() {
    let (mut dice, mut shared, mut apexes) = (Dice::fixed(), 0, 0);
    for _ in 0..60 {
        let (table, size, turns) =
            (dice.pick(&[Table::Edge, Table::Arc, Table::Trip]), dice.within(6..=9), dice.within(1..=2));
        let (mut pair, mut updates) = (Pair::new(&Table::ALL, 1), Vec::new());
        let centres = Vec::from_iter((0..12).map(|number| number * (size + 1)));
        for &apex in &centres {
            let rim = dice.shuffled(apex + 1..=apex + size);
            updates.extend(rim.iter().map(|&other| insert(Table::Arc, [apex, other])));
            for turn in 0..turns {
                // Cycles of three or more, or a second set of steps of one length round all.
                let cut = if turn == 0 { dice.pick(&[0, 3, size / 2]) } else { 0 };
                let step = if turn == 0 { 1 } else { dice.within(2..=size / 2) };
                for cycle in [&rim[..cut], &rim[cut..]] {
                    let fact =
                        |at| insert(table, (0..table.arity()).map(|column| cycle[(at + column * step) % cycle.len()]));
                    updates.extend((0..cycle.len()).map(fact));
                }
            }
        }
        pair.commit(&dice.shuffled(updates));
        shared += pair.check(centres.iter().copied().map(Element::nth));
        apexes += centres.len();
    }
    assert!(shared > apexes / 3 && shared < apexes - 120, "{shared} of {apexes} apexes shared a type");
}

/// The rook's graph and Shrikhande's have the same parameters, so even fixing one vertex tells nothing.
#[test]
fn strongly_regular_graphs() {
    let rook = [(0, 1), (0, 2), (1, 0), (2, 0)].as_slice();
    let shrikhande = [(0, 1), (1, 0), (1, 1)].as_slice();
    let (mut dice, mut edges) = (Dice::fixed(), Vec::new());
    for (copy, steps) in [rook, shrikhande].into_iter().cycle().take(8).enumerate() {
        let names = dice.shuffled(100 * copy + 1..=100 * copy + 16);
        for vertex in 0..16 {
            edges.push((100 * copy, names[vertex]));
            edges.extend(
                steps
                    .iter()
                    .map(|(down, right)| (names[vertex], names[(vertex / 4 + down) % 4 * 4 + (vertex + right) % 4])),
            );
        }
    }
    let db = graph(2, dice.shuffled(edges));
    let type_of = |apex: usize| db.census().unwrap().type_of(100 * apex).unwrap();
    (0..8).for_each(|apex| {
        assert_eq!([type_of(apex) == type_of(0), type_of(apex) == type_of(1)], [apex % 2 == 0, apex % 2 == 1])
    });
    assert_eq!(sizes(&db), [64, 64, 4, 4]);
}

/// A hub on the rim of a ball is not walked, so the facts among such hubs are found in another way.
#[test]
fn hubs_on_the_rim_and_across_the_limit() {
    const HUBS: usize = 3;
    let mut dice = Dice::fixed();
    for radius in [0, 1, 1, 2, 2, 3] {
        let (mut pair, leaf) = (Pair::new(&Table::ALL, radius), |hub, number| 100 + 300 * hub + number);
        let spokes =
            (0..HUBS).flat_map(|hub| (0..250).map(move |number| insert(Table::Edge, [hub, leaf(hub, number)])));
        pair.commit(&Vec::from_iter(spokes));
        let mut known = Vec::new();
        for _ in 0..if radius < 2 { 150 } else { 30 } {
            let table = dice.pick(&[Table::Red, Table::Edge, Table::Edge, Table::Arc, Table::Trip]);
            let cell = |_| match dice.below(10) {
                0 => Element::NULL,
                1..7 => Element::nth(dice.below(HUBS)),
                _ => Element::nth(HUBS + dice.below(10)),
            };
            let fact = (0..table.arity()).map(cell).collect();
            known.push((table, fact));
            let (table, fact) = if dice.percent(25) { dice.pick(&known) } else { known[known.len() - 1].clone() };
            let is_there = pair.facts.of(table).contains(&fact);
            pair.commit(&[if is_there { Update::Delete(table, fact) } else { Update::Insert(table, fact) }]);
            let census = pair.db.census().unwrap();
            let is_small =
                |it: &Element| census.type_of(it).and_then(|it| it.ball()).is_some_and(|ball| ball.elements < 20);
            pair.check((0..HUBS + 10).chain([leaf(0, 0), leaf(1, 0)]).map(Element::nth).filter(is_small));
        }
    }
}

/// Balls too large for brute force, made of repeated pieces at two levels, under many numberings.
#[test]
fn shuffled_copies_of_symmetric_balls() {
    let mut dice = Dice::fixed();
    // Copies of a few random pieces, each with its first element joined to element 0. The pieces may be such sums too.
    fn sum(dice: &mut Dice, levels: usize) -> (usize, Vec<[usize; 2]>) {
        if levels == 0 {
            let size = dice.within(1..=5);
            let ring = (0..size).map(|at| [at, (at + 1) % size]).collect();
            return (size, if dice.percent(60) { ring } else { (1..size).map(|at| [dice.below(at), at]).collect() });
        }
        let (mut size, mut edges) = (1, Vec::new());
        for _ in 0..dice.within(1..=2) {
            let ((own, piece), is_cone) = (sum(dice, levels - 1), dice.percent(50));
            for _ in 0..dice.within(1..=3) {
                edges.extend(piece.iter().map(|edge| edge.map(|end| size + end)));
                edges.extend((0..if is_cone { own } else { 1 }).map(|at| [0, size + at]));
                size += own;
            }
        }
        (size, edges)
    }
    for _ in 0..100 {
        let ((size, edges), table) = (sum(&mut dice, 2), dice.pick(&[Table::Edge, Table::Edge, Table::Arc]));
        let (mut pair, mut updates) = (Pair::new(&[table], 9), Vec::new());
        let copies = [0, 1].map(|copy| dice.shuffled(copy * size..(copy + 1) * size));
        updates
            .extend(copies.iter().flat_map(|names| edges.iter().map(|edge| insert(table, edge.map(|end| names[end])))));
        pair.commit(&dice.shuffled(updates));
        let type_of = |copy: usize, at: usize| pair.db.census().unwrap().type_of(Element::nth(copies[copy][at]));
        (0..size).for_each(|at| assert_eq!(type_of(0, at), type_of(1, at), "element {at} of {edges:?}"));
    }
}
