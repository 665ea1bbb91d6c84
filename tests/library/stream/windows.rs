//! Windows against a model that looks at every fact after every commit.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use allocation_counter::measure;
use fastrand::Rng;
use nearfar::stream::{Fact, Update, Window, Windows};
use nearfar::{Database, ErrorKind};

use super::{facts, reopened};
use crate::support::refusal;

/// `link` is symmetric, `call` has a time in its second column, and the others live for some commits.
const RELATIONS: [&str; 4] = ["link", "arc", "other", "call"];

struct Model {
    /// The length of each relation's own window, and of the one for all the rest.
    own: BTreeMap<&'static str, u64>,
    rest: Option<u64>,
    /// Each fact with the commit from which its age counts, unless it stays.
    facts: BTreeMap<(&'static str, [u64; 2]), Option<u64>>,
    /// The relations whose first column is their key.
    keyed: Vec<&'static str>,
    commit: u64,
    clock: u64,
}

impl Model {
    fn windows(&self, db: &Database) -> Windows {
        let own = self.own.iter().map(|(&name, &length)| match name {
            "call" => Window::time("Call", "AT", length),
            _ => Window::commits(name, length),
        });
        Windows::new(db, own.chain(self.rest.map(Window::all_commits))).unwrap()
    }

    fn apply(&mut self, name: &'static str, [x, y]: [u64; 2], is_insert: bool, is_loading: bool) {
        if name == "call" && is_insert {
            self.clock = self.clock.max(y);
        }
        if is_insert && self.keyed.contains(&name) {
            self.facts.retain(|&(other, [key, rest]), _| other != name || key != x || rest == y);
        }
        for pair in [Some([x, y]), (name == "link").then_some([y, x])].into_iter().flatten() {
            let stays = !self.own.contains_key(name) && (is_loading || self.facts.get(&(name, pair)) == Some(&None));
            match is_insert {
                true => self.facts.insert((name, pair), (!stays).then_some(self.commit)),
                false => self.facts.remove(&(name, pair)),
            };
        }
    }

    fn expire(&mut self) {
        self.facts.retain(|&(name, [_, time]), seen| match (self.own.get(name), *seen) {
            (Some(&span), _) if name == "call" => self.clock - time < span,
            (own, Some(seen)) => own.or(self.rest.as_ref()).is_none_or(|&commits| self.commit - seen < commits),
            (_, None) => true,
        });
    }

    fn rows(&self, relation: &str) -> BTreeSet<String> {
        self.facts.keys().filter(|(name, _)| *name == relation).map(|(_, [x, y])| format!("{x} {y}")).collect()
    }
}

/// Times drift forward, and many are late.
fn random_fact(rng: &mut Rng, commit: u64) -> (&'static str, [u64; 2]) {
    let name = RELATIONS[rng.usize(..RELATIONS.len())];
    (name, [rng.u64(..3), if name == "call" { commit / 2 + rng.u64(..8) } else { rng.u64(..3) }])
}

#[test]
fn facts_expire_as_in_the_model_through_refusals_and_reopenings() {
    for seed in 0..100 {
        let (mut rng, mut db) = (Rng::with_seed(seed), Database::new());
        db.declare_symmetric("link").unwrap();
        for name in &RELATIONS[1..] {
            db.declare(name, ["who", "at"]).unwrap();
        }
        let keyed = Vec::from_iter(RELATIONS[1..].iter().copied().filter(|_| seed % 2 == 1 && rng.bool()));
        keyed.iter().for_each(|&name| db.declare_key(name, ["who"]).unwrap());
        let own = RELATIONS.map(|name| (name, rng.u64(1..9))).into_iter().filter(|_| rng.bool()).collect();
        let mut model =
            Model { own, rest: rng.bool().then(|| rng.u64(1..9)), facts: [].into(), keyed, commit: 0, clock: 0 };
        for _ in 0..rng.usize(..12) {
            let (name, pair) = random_fact(&mut rng, 0);
            db.insert(name, pair).unwrap();
            model.apply(name, pair, true, true);
        }
        let mut windows = model.windows(&db);
        for _ in 0..60 {
            if rng.usize(..10) == 0 {
                db = reopened(&db);
                windows = model.windows(&db);
            }
            let drawn =
                Vec::from_iter((0..rng.usize(..5)).map(|_| (random_fact(&mut rng, model.commit), rng.u8(..4) > 0)));
            let updates = drawn.iter().map(|&((name, pair), is_insert)| Update::new(Fact::new(name, pair), is_insert));
            let mut updates = Vec::from_iter(updates);
            if rng.usize(..6) == 0 {
                updates.extend([Update::insert("call", [0, 1_000]), Update::insert("arc", [0])]);
                assert_eq!(refusal(windows.commit(&mut db, updates)), ErrorKind::Arity);
            } else {
                windows.commit(&mut db, updates).unwrap();
                model.commit += 1;
                drawn.into_iter().for_each(|((name, pair), is_insert)| model.apply(name, pair, is_insert, false));
                model.expire();
            }
            for name in RELATIONS {
                assert_eq!(facts(&db, name), model.rows(name), "seed {seed}, commit {}, {name}", model.commit);
            }
        }
        db.verify().unwrap();
    }
}

fn calls(window: Window) -> (Database, Windows) {
    let mut db = Database::new();
    db.declare("call", ["who", "at"]).unwrap();
    let windows = Windows::new(&db, [window]).unwrap();
    (db, windows)
}

#[test]
fn timestamps_count_in_real_time_and_a_null_stays() {
    let (mut db, mut windows) = calls(Window::duration("call", "at", Duration::from_secs(3600)));
    let times = [None, Some("2024-05-01T11:00:00Z"), Some("2024-05-01 11:00:00.5"), Some("2024-05-01T14:00:00+02:00")];
    for (who, time) in ["a", "b", "c", "d"].into_iter().zip(times) {
        windows.commit(&mut db, Update::insert("call", [Some(who), time])).unwrap();
    }
    assert_eq!(Vec::from_iter(facts(&db, "call").iter().map(|row| &row[..1])), ["a", "c", "d"]);
    for (time, cause) in [("noon", "neither a number nor a timestamp"), ("1714564800", "a number with no unit")] {
        let error = windows.commit(&mut db, Update::insert("call", ["e", time])).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert_eq!(db.commit_number(), 4);
}

#[test]
fn infinity_stays_and_moves_no_clock_and_minus_infinity_is_outside() {
    let (mut db, mut windows) = calls(Window::duration("call", "at", Duration::from_secs(2 * 86_400)));
    let times = ["-infinity", "2024-02-28Z", "infinity", "2024-02-29Z", "-infinity", "2024-03-01Z"];
    for (who, time) in ["a", "b", "c", "d", "e", "f"].into_iter().zip(times) {
        windows.commit(&mut db, Update::insert("call", [who, time])).unwrap();
        assert!(!db.contains(db.relation("call").unwrap(), [who, "-infinity"]));
    }
    assert_eq!(Vec::from_iter(facts(&db, "call").iter().map(|row| &row[..1])), ["c", "d", "f"]);
}

#[test]
fn a_start_deletes_what_is_outside_and_ages_nothing_else() {
    let (mut db, _) = calls(Window::all_commits(1));
    for call in [["a", "10"], ["10", "95"], ["c", "100"], ["d", "10.0"]] {
        db.insert("call", call).unwrap();
    }
    db.insert("seen", ["loaded"]).unwrap();
    let both = [Window::commits("seen", 1), Window::time("call", "at", 10)];
    for _ in 0..2 {
        Windows::start(&mut db, both.clone()).unwrap();
        assert_eq!(Vec::from_iter(facts(&db, "call")), ["10 95", "c 100"]);
        assert_eq!((facts(&db, "seen").len(), db.commit_number()), (1, 6));
    }
}

#[test]
fn a_symmetric_fact_that_is_deleted_the_other_way_round_leaves_no_age() {
    let mut db = Database::new();
    db.declare_symmetric("link").unwrap();
    let mut windows = Windows::new(&db, [Window::all_commits(5)]).unwrap();
    windows.commit(&mut db, Update::insert("link", ["a", "b"])).unwrap();
    windows.commit(&mut db, Update::delete("link", ["b", "a"])).unwrap();

    db.insert("link", ["a", "b"]).unwrap();
    let mut windows = Windows::new(&db, [Window::all_commits(5)]).unwrap();
    (0..10).for_each(|number| _ = windows.commit(&mut db, Update::insert("other", [number])).unwrap());
    assert_eq!(facts(&db, "link").len(), 2);
}

#[test]
fn a_window_that_makes_no_sense_is_refused() {
    let (db, _) = calls(Window::all_commits(1));
    let refused = |windows: &[Window]| refusal(Windows::new(&db, windows.to_vec()));
    assert_eq!(refused(&[Window::commits("calls", 1)]), ErrorKind::Unknown);
    assert_eq!(refused(&[Window::time("call", "when", 1)]), ErrorKind::Unknown);
    assert_eq!(refused(&[Window::commits("call", 0)]), ErrorKind::Data);
    assert_eq!(refused(&[Window::commits("call", 1), Window::time("CALL", "at", 1)]), ErrorKind::Conflict);
}

#[test]
fn a_commit_costs_the_same_in_any_window_and_the_past_takes_no_room() {
    for window in [Window::all_commits, |n| Window::commits("call", n), |n| Window::time("call", "at", n)] {
        let allocations = [20, 2_000].map(|length| {
            let (mut db, mut windows) = calls(window(length));
            let mut pass = |times: std::ops::Range<u64>| {
                for time in times {
                    windows.commit(&mut db, Update::insert("call", [format!("c{time}"), format!("{time}.5")])).unwrap();
                }
            };
            pass(0..4_200);
            let steady = measure(|| pass(4_200..7_200));
            assert!(steady.bytes_current < 30_000, "{:?} grew by {} bytes", window(length), steady.bytes_current);
            steady.count_total
        });
        assert!(allocations[1] < allocations[0] * 3 / 2, "{allocations:?}");
    }
}
