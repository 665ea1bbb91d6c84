//! Skip pointers: hubs take turns to hide the entries of a long list, and a query wants what none of them hides.

use nearfar::{Database, Query, Result};

use crate::support::{list, query_stats, steps};

const LENGTHS: [usize; 2] = [4_000, 400_000];
const HUBS: [&str; 3] = ["a", "b", "c"];

/// The list is `item(y)`, or `entry("k", y)` if it is keyed.
#[derive(Clone, Copy)]
struct Puzzle {
    definition: &'static str,
    hubs: usize,
    keyed: bool,
}

struct Hidden {
    puzzle: Puzzle,
    db: Database,
    query: Query,
    /// The one entry that no hub hides.
    free: usize,
}

impl Hidden {
    fn new(puzzle: Puzzle, length: usize) -> Result<Hidden> {
        let (mut db, free) = (Database::new(), length / 3 * 2);
        let mut tx = db.begin();
        for (hub, role) in HUBS.into_iter().zip(["first", "second", "third"]) {
            tx.insert(role, [hub])?;
        }
        for at in 0..length {
            // A fact that stays, so that an entry keeps its place in the order while it is off the list.
            tx.insert("known", [at])?;
            let (relation, fact) = puzzle.entry(at);
            tx.insert(relation, fact)?;
            if at != free {
                tx.insert("hides", puzzle.hiding(at))?;
            }
        }
        tx.commit()?;
        let query = db.register(puzzle.definition)?;
        Ok(Hidden { puzzle, db, query, free })
    }

    /// The steps to delete a fact, list the answers, insert the fact and list them again.
    fn without(&mut self, (relation, fact): (&str, Vec<String>), expected: &[usize]) -> u64 {
        let (query, free) = (self.query, self.free);
        let entries = |db: &Database| {
            Vec::from_iter(db.answers(query).map(|row| row.iter().last().unwrap().as_i64().unwrap() as usize))
        };
        steps(&mut self.db, |db| {
            assert!(db.delete(relation, &fact).unwrap());
            assert_eq!(entries(db), expected, "without {relation}{fact:?}");
            assert!(db.insert(relation, &fact).unwrap());
            assert_eq!(entries(db), [free], "with {relation}{fact:?} back");
        })
    }

    /// The most steps for each kind of removal.
    fn costs(&mut self) -> [(&'static str, u64); 3] {
        let (puzzle, free) = (self.puzzle, self.free);
        let places = [0, 1, free / 2, free / 2 + 1, free - 1, free + 1, free / 2 * 3 - 1];
        let hidden = places.map(|at| self.without(puzzle.entry(at), &[free]));
        let uncovered = places.map(|at| self.without(("hides", puzzle.hiding(at)), &[at.min(free), at.max(free)]));
        [
            ("a hidden entry", hidden.into_iter().max().unwrap()),
            ("the free entry", self.without(puzzle.entry(free), &[])),
            ("a fact that hides an entry", uncovered.into_iter().max().unwrap()),
        ]
    }
}

impl Puzzle {
    fn entry(self, at: usize) -> (&'static str, Vec<String>) {
        if self.keyed { ("entry", vec!["k".to_owned(), at.to_string()]) } else { ("item", vec![at.to_string()]) }
    }

    fn hiding(self, at: usize) -> Vec<String> {
        vec![HUBS[at % self.hubs].to_owned(), at.to_string()]
    }

    /// The pointers form a tree of fan-out 8, whose height grows by half from one length to the other.
    fn assert_flat(self) {
        let [mut short, mut long] = LENGTHS.map(|length| Hidden::new(self, length).unwrap());
        for ((removed, short), (_, long)) in short.costs().into_iter().zip(long.costs()) {
            println!("{removed}: {short} and {long} steps");
            assert!(long < 2 * short, "removing {removed} grows from {short} steps to {long}");
        }
        short.db.verify().unwrap();
    }
}

#[test]
fn two_hubs_hide_alternate_entries() {
    let definition = "free(g, h, y) := first(g) and second(h) and item(y) and not hides(g, y) and not hides(h, y)";
    Puzzle { definition, hubs: 2, keyed: false }.assert_flat();
}

#[test]
fn three_hubs_take_turns() {
    let definition = "free(g, h, i, y) := first(g) and second(h) and third(i) and item(y)
        and not hides(g, y) and not hides(h, y) and not hides(i, y)";
    Puzzle { definition, hubs: 3, keyed: false }.assert_flat();
}

#[test]
fn a_list_keyed_by_an_earlier_variable() {
    let definition =
        "free(k, g, h, y) := first(g) and second(h) and entry(k, y) and not hides(g, y) and not hides(h, y)";
    Puzzle { definition, hubs: 2, keyed: true }.assert_flat();
}

/// Every owner hides three entries of a list of 6,000.
fn light_blockers() -> Database {
    let mut db = Database::new();
    db.transaction(|tx| {
        (0..6_000).try_for_each(|at| {
            tx.insert("item", [at])?;
            tx.insert("owner", [-1 - at / 3])?;
            tx.insert("hides", [-1 - at / 3, at]).map(drop)
        })
    })
    .unwrap();
    db
}

const UNHIDDEN: &str = "unhidden(h, y) := owner(h) and item(y) and not hides(h, y)";

fn toggle_items(db: &mut Database) -> u64 {
    steps(db, |db| {
        for at in (0..6_000).step_by(61) {
            assert!(db.delete("item", [at]).unwrap() && db.insert("item", [at]).unwrap());
        }
    })
}

/// The hidden pairs must be counted in any case, so the query that lists them is the yardstick.
#[test]
fn light_blockers_cost_little_more_than_their_pairs() {
    let [plain, skipping] = ["hidden(h, y) := owner(h) and item(y) and hides(h, y)", UNHIDDEN].map(|definition| {
        let mut db = light_blockers();
        db.register(definition).unwrap();
        (toggle_items(&mut db), db.stats().bytes)
    });
    println!("steps and bytes: {plain:?} and {skipping:?}");
    assert!(skipping.0 <= 2 * plain.0, "updates take {} steps, against {}", skipping.0, plain.0);
    assert!(skipping.1 <= 2 * plain.1, "the database takes {} bytes, against {}", skipping.1, plain.1);
}

#[test]
fn a_hub_that_has_gone_costs_nothing() {
    let mut db = light_blockers();
    let query = db.register(UNHIDDEN).unwrap();
    let before = (toggle_items(&mut db), query_stats(&db, query).rows);
    db.insert("owner", ["hub"]).unwrap();
    db.transaction(|tx| (1..6_000).try_for_each(|at| tx.insert("hides", ["hub", &at.to_string()]).map(drop))).unwrap();
    assert_eq!(db.ask("left(y) := unhidden(\"hub\", y)", list).unwrap(), ["0"]);
    db.remove_element("hub").unwrap();
    assert_eq!((toggle_items(&mut db), query_stats(&db, query).rows), before);
    db.verify().unwrap();
}
