//! The most steps that each operation takes around the probes of a shape.

use nearfar::{Answers, Database, Query};

use crate::dice::Dice;
use crate::shapes::{Shape, WIDTH, toggle};
use crate::support::{steps, steps_so_far};

const TUPLES: usize = 1_500;

/// The answers that are read after each seek.
const PAGE: usize = 12;

#[derive(Debug, Default)]
pub struct Reads {
    pub count: u64,
    pub test: u64,
    /// From one answer to the next, or to the end.
    pub delay: u64,
    /// To the first answer after a cursor or under a prefix.
    pub seek: u64,
}

impl Reads {
    pub fn of(Shape { db, probes }: &Shape, query: Query) -> Reads {
        let (mut most, mut dice) = (Reads::default(), Dice::fixed());
        assert!(!watch(db, &mut most.count, || db.count(query)).is_zero(), "there are no answers to read");
        most.page(db, || db.answers(query), 5_000);
        for _ in 0..TUPLES {
            // Values close to each other are the hard case for a far query.
            let (centre, spread) = (dice.below(probes.len()), dice.pick(&[3, 2 * WIDTH, probes.len()]));
            let value = |_| probes[(centre + dice.below(spread)) % probes.len()];
            let tuple = Vec::from_iter((0..db.arity(query)).map(value));
            watch(db, &mut most.test, || db.contains(query, &tuple));
            for prefix in (1..=tuple.len()).map(|length| &tuple[..length]) {
                let cursor = db.cursor(prefix).unwrap();
                most.page(db, || db.answers(query).after(&cursor), PAGE);
                most.page(db, || db.answers(query).starting_with(prefix), PAGE);
                if let Some(answer) = db.answers(query).after(&cursor).next() {
                    assert!(watch(db, &mut most.test, || db.contains(query, answer.iter())));
                }
            }
        }
        assert!(most.test > 0 && most.seek > 0, "the counters stand still: {most:?}");
        most
    }

    fn page<'a>(&mut self, db: &Database, open: impl FnOnce() -> Answers<'a>, length: usize) {
        let mut answers = watch(db, &mut self.seek, || {
            let mut answers = open();
            answers.next().map(|_| answers)
        });
        for _ in 1..length {
            if watch(db, &mut self.delay, || answers.as_mut()?.next()).is_none() {
                break;
            }
        }
    }

    /// Each cost beside the same cost in `other`, by name.
    pub fn beside(&self, other: &Reads) -> [(&'static str, u64, u64); 4] {
        [
            ("a count", self.count, other.count),
            ("a test", self.test, other.test),
            ("the delay", self.delay, other.delay),
            ("a seek", self.seek, other.seek),
        ]
    }
}

fn watch<T>(db: &Database, most: &mut u64, read: impl FnOnce() -> T) -> T {
    let before = steps_so_far(db);
    let outcome = read();
    *most = (*most).max(steps_so_far(db) - before);
    outcome
}

#[derive(Debug, Default)]
pub struct Updates {
    pub edge: u64,
    pub colour: u64,
    pub vertex: u64,
}

impl Updates {
    /// Toggles facts at some probes of a lattice, and removes some probes. Everything is put back.
    pub fn of(Shape { db, probes }: &mut Shape) -> Updates {
        let mut most = Updates::default();
        let watch = |db: &mut Database, most: &mut u64, update: &dyn Fn(&mut Database)| {
            *most = (*most).max(steps(db, update));
        };
        for pair in probes.chunks(2).step_by(3) {
            for _ in 0..2 {
                watch(db, &mut most.edge, &|db| toggle(db, "edge", pair));
            }
            for colour in ["red", "red", "blue", "blue", "green", "green"] {
                watch(db, &mut most.colour, &|db| toggle(db, colour, &pair[..1]));
            }
        }
        for &vertex in probes.iter().step_by(37) {
            let before = db.freeze();
            watch(db, &mut most.vertex, &|db| assert!(db.remove_vertex(vertex).unwrap()));
            watch(db, &mut most.vertex, &|db| assert!(db.add_vertex(vertex).unwrap()));
            for relation in before.relations() {
                for fact in before.answers(relation).starting_with([vertex]) {
                    db.insert(relation, fact.iter()).unwrap();
                }
            }
        }
        assert!(most.edge > 0, "the counters stand still: {most:?}");
        most
    }

    pub fn beside(&self, other: &Updates) -> [(&'static str, u64, u64); 3] {
        [
            ("an edge update", self.edge, other.edge),
            ("a colour update", self.colour, other.colour),
            ("a vertex update", self.vertex, other.vertex),
        ]
    }
}
