//! Keys, and the transactions of a session under the memory limit.

use nearfar::session::Session;
use nearfar::{Database, Edit, ErrorKind, Options};

#[test]
fn a_replacement_costs_the_same_among_any_number_of_rows() {
    let steps = [100, 10_000].map(|rows| {
        let mut db = Database::new();
        let stock = db.declare("stock", ["units", "shop", "item"]).unwrap();
        db.declare_key(stock, ["item", "shop"]).unwrap();
        db.transaction(|tx| tx.apply((0..2 * rows).map(|at| Edit::Insert(stock, [at, at % rows / 50, at % 50]))))
            .unwrap();
        assert_eq!((db.count(stock), db.key(stock)), ((rows as u64).into(), &[2, 1][..]));
        let before = db.work().update;
        assert!(db.insert(stock, [-1, 0, 0]).unwrap() && !db.insert(stock, [-1, 0, 0]).unwrap());
        assert_eq!(db.delete_where(stock, [("shop", 1), ("item", 7)]).unwrap(), 1);
        db.work().update - before
    });
    assert!(steps[1] <= steps[0], "{steps:?}");
}

#[test]
fn a_key_that_is_refused_or_rolled_back_leaves_nothing() {
    let mut db = Database::new();
    let pairs = db.declare("pairs", ["a", "b"]).unwrap();
    let wide = db.declare("wide", ["a", "b", "c"]).unwrap();
    db.transaction(|tx| tx.insert(wide, [Some(1), Some(5), Some(3)]).and(tx.insert(wide, [None, Some(5), Some(4)])))
        .unwrap();
    let bytes = db.stats().bytes;
    assert_eq!(db.declare_key(wide, ["b"]).unwrap_err().kind(), ErrorKind::Conflict);
    db.begin().declare_key(wide, ["c"]).unwrap();
    assert_eq!((db.key(wide), db.stats().bytes), (&[][..], bytes));
    assert_eq!(db.declare_key("pears", ["a"]).unwrap_err().kind(), ErrorKind::Unknown);
    assert_eq!(db.delete_where(pairs, [("c", 1)]).unwrap_err().kind(), ErrorKind::Unknown);
    assert_eq!(db.delete_where("pears", [("c", 1)]).unwrap(), 0);
    db.verify().unwrap();
}

/// The number of the lines that are accepted.
fn run(db: &mut Database, session: &mut Session, lines: impl Iterator<Item = String>) -> usize {
    lines
        .take_while(|line| session.execute(db, line).map_err(|it| assert_eq!(it.kind(), ErrorKind::Limit)).is_ok())
        .count()
}

#[test]
fn a_key_that_is_declared_in_a_long_transaction_applies_to_all_of_it_or_is_refused() {
    let (mut db, mut session) = (Database::with_options(Options::new().max_memory(1 << 20)), Session::new());
    let start = ["begin", "+ r(1, a)", "relation r(id, s) key(id)", "+ r(1, b)", "- r(1, b)"].map(String::from);
    let toggles = (0..10_000).flat_map(|key| ['+', '-'].map(|sign| format!("{sign} p(key{key:0200})")));
    assert_eq!(run(&mut db, &mut session, start.into_iter().chain(toggles)), 20_005);
    assert_eq!(session.execute(&mut db, "relation p(a) key(a)").unwrap_err().kind(), ErrorKind::Limit);
    session.execute(&mut db, "commit").unwrap();
    assert_eq!(db.count(db.relation("r").unwrap()), 0);
}

#[test]
fn the_updates_of_an_open_transaction_count_unless_they_cancel() {
    let (mut db, mut session) = (Database::with_options(Options::new().max_memory(1 << 20)), Session::new());
    let line = |sign, key: usize| format!("{sign} seen(key{key:0200})");
    let stored = run(&mut db, &mut session, (0..).map(|key| line('+', key)));
    let seen = db.relation("seen").unwrap();

    session.execute(&mut db, "begin").unwrap();
    assert!(run(&mut db, &mut session, (stored..100_000).map(|key| line('+', key))) < 30_000);
    session.execute(&mut db, "rollback").unwrap();
    assert_eq!(db.count(seen), stored as u64);

    session.execute(&mut db, "begin").unwrap();
    let toggles = (stored..stored + 30_000).flat_map(|key| [line('+', key), line('-', key)]);
    assert_eq!(run(&mut db, &mut session, (0..stored).map(|key| line('-', key)).chain(toggles)), stored + 60_000);
    session.execute(&mut db, "commit").unwrap();
    assert_eq!(db.count(seen), 0);
}

#[test]
fn a_full_database_can_delete_all_its_facts_in_one_transaction() {
    let (mut db, mut session) = (Database::with_options(Options::new().max_memory(1 << 20)), Session::new());
    let line = |sign, key: usize| format!("{sign} link(from{:0200}, to{:0200})", key / 200, key % 200);
    let stored = run(&mut db, &mut session, (0..20_000).map(|key| line('+', key)));
    assert!(stored > 10_000);
    let start = ["begin".to_owned(), "+ link(first, -7)".into(), "+ link(gone, 1)".into()];
    let end = ["- link(gone, 1)".to_owned(), line('+', 3), "commit".into()];
    let lines = start.into_iter().chain((0..stored).map(|key| line('-', key))).chain(end);
    assert_eq!(run(&mut db, &mut session, lines), stored + 6);
    let link = db.relation("link").unwrap();
    assert!(db.count(link) == 2 && db.contains(link, ["first", "-7"]));
}
