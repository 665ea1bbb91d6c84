//! The census through rollbacks, refusals, new relations and frozen readers.

use nearfar::{Database, ErrorKind, Options, TypeOptions};

use super::{census, graph, sizes, typed};
use crate::dice::Dice;
use crate::support::{State, path, refusal};

#[test]
fn types_come_by_frequency_with_their_balls() {
    let mut db = path();
    assert!(db.census().is_none());
    db.set_types(Some(TypeOptions::new(1).describing(["EDGE", "red"]))).unwrap();
    assert_eq!(sizes(&db), [2, 1, 1, 1]);
    assert_eq!(census(&db)[..2], ["edge: x-a x-b for c d", "edge: x-a; red: x for a"]);
    assert_eq!(db.census().unwrap().rarest().iter().map(|it| it.example()).collect::<Vec<_>>(), ["a", "b", "e", "c"]);
    assert!(db.census().unwrap().type_of("stranger").is_none());
    assert!(db.census().unwrap().type_of(nearfar::Value::NULL).is_none());
    db.set_types(None).unwrap();
    assert!(db.census().is_none() && db.stats().types.is_none());
}

#[test]
fn directions_columns_loops_and_nulls_show() {
    let mut db = typed(1);
    db.insert("road", ["a", "b"]).unwrap();
    db.insert("trip", [Some("c"), None, Some("c")]).unwrap();
    db.insert("road", ["d", "d"]).unwrap();
    db.insert("flag", [""; 0]).unwrap();
    assert_eq!(census(&db), ["road: x>a for a", "road: a>x for b", "trip: (x,_,x) for c", "road: x>x for d"]);
}

#[test]
fn relations_may_be_declared_and_made_symmetric_later() {
    let mut db = Database::with_options(Options::new().types(TypeOptions::new(1).describing(["road", "rail"])));
    db.insert("town", ["a"]).unwrap();
    assert_eq!(census(&db), ["no facts for a"]);
    db.begin().insert("ferry", ["a", "b", "c"]).unwrap();
    db.insert("road", ["a", "b"]).unwrap();
    db.declare_symmetric("road").unwrap();
    assert_eq!(census(&db), ["road: x-a for a b"]);
    db.transaction(|tx| {
        tx.insert("rail", ["a", "b"])?;
        tx.delete("rail", ["a", "b"])?;
        tx.declare_symmetric("rail")?;
        tx.insert("rail", ["c", "d"])
    })
    .unwrap();
    assert_eq!(census(&db), ["road: x-a for a b", "rail: x-a for c d"]);
    db.verify().unwrap();
}

#[test]
fn frozen_readers_and_rollbacks_see_no_change() {
    let mut db = Database::with_options(Options::new().max_degree(2).types(TypeOptions::new(2)));
    (0..50).for_each(|vertex| assert!(db.add_edge(vertex, vertex + 1).unwrap()));
    let (frozen, before) = (db.freeze(), census(&db));
    db.begin().remove_vertex(20).unwrap();
    assert_eq!(refusal(db.add_edge(10, 30)), ErrorKind::Degree);
    assert_eq!(census(&db), before);
    (0..=50).for_each(|vertex| assert!(db.remove_vertex(vertex).unwrap()));
    assert!(db.census().unwrap().is_empty());
    assert_eq!(std::thread::spawn(move || census(&frozen)).join().unwrap(), before);
}

#[test]
fn a_reader_kept_from_an_ask_goes_on_answering() {
    let mut db = graph(1, (0..9).map(|vertex| (vertex, vertex + 1)));
    let (reader, ends) = db.ask("ends(x) := count(y: edge(x, y)) = 1", |reader, it| (reader.clone(), it)).unwrap();
    db.add_edge(9, 0).unwrap();
    assert_eq!(crate::support::list(&reader, ends), ["0", "9"]);
    assert_eq!((db.count(ends), db.stats().views), (0.into(), 0));
}

#[test]
fn unused_types_are_freed() {
    let (mut db, mut dice) = (graph(2, (0..300).map(|vertex| (vertex, (vertex + 1) % 300))), Dice::fixed());
    let mut round = |db: &mut Database| {
        let chords = Vec::from_iter((0..100).map(|_| dice.below(300)).map(|from| (from, (from + 7) % 300)));
        chords.iter().for_each(|&(from, to)| drop(db.add_edge(from, to)));
        assert!(db.census().unwrap().len() > 20);
        chords.iter().for_each(|&(from, to)| drop(db.remove_edge(from, to)));
        assert_eq!(sizes(db), [300]);
        db.stats().types.unwrap().bytes
    };
    let bytes = Vec::from_iter((0..20).map(|_| round(&mut db)));
    assert!(bytes[19] < bytes[4] + bytes[4] / 10, "{bytes:?}");
}

#[test]
fn the_memory_limit_covers_the_types_and_a_refusal_restores_them() {
    let load = |db: &mut Database| {
        let mut dice = Dice::fixed();
        db.transaction(|tx| (0..9_000).try_for_each(|_| tx.add_edge(dice.below(4_000), dice.below(4_000)).map(drop)))
    };
    let mut plain = Database::new();
    load(&mut plain).unwrap();
    let facts = plain.stats().bytes;
    plain.set_types(Some(TypeOptions::new(2))).unwrap();
    let types = plain.stats().types.unwrap().bytes;
    assert_eq!(plain.stats().bytes, facts + types);

    let options = Options::new().max_memory(facts + types * 9 / 10);
    let mut db = Database::with_options(options.clone().types(TypeOptions::new(2)));
    (0..20).for_each(|vertex| assert!(db.add_edge(vertex, vertex + 1).unwrap()));
    let before = (State::of(&db), census(&db));
    let error = load(&mut db).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("smaller radius"), "{error}");
    assert_eq!((State::of(&db), census(&db)), before);

    let mut db = Database::with_options(options.types(TypeOptions::new(0)));
    load(&mut db).unwrap();
    assert_eq!(refusal(db.set_types(Some(TypeOptions::new(2)))), ErrorKind::Limit);
    assert_eq!(db.census().unwrap().options().radius(), 0);
    db.add_edge("a", "b").unwrap();
    db.verify().unwrap();
}
