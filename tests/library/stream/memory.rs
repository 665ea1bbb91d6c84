//! Windows under the memory limit.

use allocation_counter::measure;
use nearfar::stream::{Update, Window, Windows};
use nearfar::{Database, ErrorKind, Options};

use super::{facts, reopened};
use crate::support::refusal;

const LIMIT: usize = 600_000;
const LONG: u64 = 1_000_000;

fn limited() -> Database {
    let mut db = Database::with_options(Options::new().max_memory(LIMIT));
    db.declare("call", ["who", "at"]).unwrap();
    db
}

/// The database holds each long name once, so a window that copied them would take far more room.
fn call(time: u64) -> [String; 2] {
    [format!("{:0200}", time % 50), time.to_string()]
}

/// Inserts until that is refused, and gives the number of facts.
fn fill(db: &mut Database, windows: &mut Windows) -> u64 {
    (0..LONG).find(|&time| windows.commit(db, Update::insert("call", call(time))).is_err()).unwrap()
}

#[test]
fn a_long_window_is_refused_at_the_limit_and_can_still_delete() {
    for window in [Window::all_commits(LONG), Window::commits("call", LONG), Window::time("call", "at", LONG)] {
        let (mut db, mut filled) = (limited(), 0);
        let mut windows = Windows::new(&db, [window.clone()]).unwrap();
        let peak = measure(|| filled = fill(&mut db, &mut windows)).bytes_max as usize;
        assert!(filled > 500 && peak < LIMIT * 5 / 4, "{window:?}: {peak} bytes for {filled} facts");

        let many = Vec::from_iter((filled..filled + 2000).map(|time| Update::insert("call", call(time))));
        assert_eq!(refusal(windows.commit(&mut db, many)), ErrorKind::Limit);
        assert_eq!((facts(&db, "call").len() as u64, db.commit_number()), (filled, filled));

        db = reopened(&db);
        windows = Windows::new(&db, [window]).unwrap();
        let deletes = Vec::from_iter((0..filled).map(|time| Update::delete("call", call(time))));
        deletes.chunks(100).for_each(|deletes| _ = windows.commit(&mut db, deletes.to_vec()).unwrap());
        assert!(fill(&mut db, &mut windows) > filled / 2);
    }
}

#[test]
fn a_commit_that_is_too_large_for_its_window_is_refused_before_it_is_held() {
    let mut db = limited();
    let mut windows = Windows::new(&db, [Window::commits("call", LONG)]).unwrap();
    let many = Vec::from_iter((0..20_000).map(|time| Update::insert("call", call(time))));
    let peak = measure(|| assert_eq!(refusal(windows.commit(&mut db, many)), ErrorKind::Limit)).bytes_max;
    assert!((peak as usize) < LIMIT * 3, "{peak} bytes");
    assert!(fill(&mut db, &mut windows) > 500);
}

#[test]
fn a_full_window_expires_at_once_in_little_room() {
    let mut db = limited();
    let mut windows = Windows::new(&db, [Window::time("call", "at", LONG)]).unwrap();
    fill(&mut db, &mut windows);
    let peak = measure(|| _ = windows.commit(&mut db, Update::insert("call", call(3 * LONG))).unwrap()).bytes_max;
    assert_eq!(facts(&db, "call").len(), 1);
    assert!((peak as usize) < LIMIT * 3, "{peak} bytes");
}

#[test]
fn facts_that_come_again_or_are_deleted_leave_nothing_in_a_long_window() {
    for window in [Window::commits("call", LONG), Window::time("call", "at", LONG)] {
        let mut db = limited();
        let mut windows = Windows::new(&db, [window]).unwrap();
        let mut pass = |times: std::ops::Range<u64>| {
            for time in times {
                let [old, new] = [time - 1, time].map(call);
                let updates =
                    [Update::insert("call", ["hot", "1"]), Update::delete("call", old), Update::insert("call", new)];
                windows.commit(&mut db, updates).unwrap();
            }
        };
        pass(1..500);
        let grown = measure(|| pass(500..4000)).bytes_current;
        assert!(grown < 10_000, "{grown} bytes");
    }
}

#[test]
fn facts_that_a_key_replaces_leave_nothing_in_a_long_window() {
    for window in [Window::all_commits(LONG), Window::time("call", "at", LONG)] {
        let mut db = limited();
        db.declare_key("call", ["who"]).unwrap();
        let mut windows = Windows::new(&db, [window]).unwrap();
        let mut pass = |times: std::ops::Range<u64>| {
            times.for_each(|time| _ = windows.commit(&mut db, Update::insert("call", call(time))).unwrap());
        };
        pass(0..500);
        let grown = measure(|| pass(500..4000)).bytes_current;
        assert!(grown < 10_000, "{grown} bytes");
    }
}

#[test]
fn loaded_facts_whose_ages_do_not_fit_are_refused() {
    let mut db = limited();
    let loaded = fill(&mut db, &mut Windows::default());
    assert_eq!(refusal(Windows::start(&mut db, [Window::commits("call", 5)])), ErrorKind::Limit);
    assert_eq!(db.commit_number(), loaded);
}
