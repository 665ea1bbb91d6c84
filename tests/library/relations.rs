//! Declarations, values, the graph layer and the life of a query.

use nearfar::{Database, ErrorKind, Value};

use crate::shapes;
use crate::support::{State, ask, list, named, path, refusal};

#[test]
fn a_declaration_can_be_repeated_but_not_contradicted() {
    let mut db = Database::new();
    db.insert("trip", ["t7", "r2"]).unwrap();
    let trip = db.declare("Trip", ["id", "route"]).unwrap();
    db.register("used(r) := trip(ROUTE: r)").unwrap();
    let before = State::of(&db);
    assert_eq!([db.declare("TRIP", ["ID", "route"]).unwrap(), db.declare_arity("trip", 2).unwrap()], [trip; 2]);
    assert_eq!(refusal(db.declare("trip", ["id", "line"])), ErrorKind::Conflict);
    assert_eq!(refusal(db.declare_arity("trip", 3)), ErrorKind::Conflict);
    assert_eq!(refusal(db.declare_arity("used", 1)), ErrorKind::Conflict);
    assert_eq!(refusal(db.insert("used", ["r3"])), ErrorKind::Conflict);
    assert_eq!(refusal(db.register("trip(x) := true")), ErrorKind::Conflict);
    assert_eq!(State::of(&db), before);
    assert_eq!(db.columns(trip), ["id", "route"]);
}

#[test]
fn declaring_symmetry_adds_the_reverses() {
    let mut db = Database::new();
    db.insert("road", ["a", "b"]).unwrap();
    let back = db.register("back(x) := road(x, \"a\")").unwrap();
    let road = db.declare_symmetric("road").unwrap();
    assert!(db.is_symmetric(road));
    assert_eq!(list(&db, back), ["b"]);
    db.delete(road, ["b", "a"]).unwrap();
    assert!(db.count(road).is_zero());
}

#[test]
fn deleting_under_an_unknown_name_declares_nothing() {
    let mut db = Database::new();
    assert!(!db.delete("trip", ["a"]).unwrap() && !db.remove_element("a").unwrap());
    assert_eq!((db.relations(), db.commit_number()), (vec![], 2));
}

#[test]
fn values_are_texts_and_null_is_none_of_them() {
    let mut db = Database::new();
    let outcomes = [Value::from(7), "7".into(), "007".into(), "".into(), Value::NULL].map(|v| db.insert("r", [v]));
    assert_eq!(outcomes.map(Result::unwrap), [true, false, true, true, true]);
    assert_eq!(db.count(db.relation("r").unwrap()), 4);
    assert_eq!(ask(&mut db, "q(x) := r(x)"), ["7", "007", ""]);
}

#[test]
fn the_graph_layer_keeps_vertices_until_they_are_removed() {
    let mut db = path();
    assert!(db.remove_edge("e", "d").unwrap() && db.relabel("e", "blue", "red").unwrap());
    assert_eq!(ask(&mut db, "alone(x) := red(x) and not edge(x, _)"), ["e"]);
    assert!(db.remove_colour("e", "red").unwrap() && db.remove_vertex("b").unwrap());
    assert_eq!(named(&db, "vertex"), ["a", "c", "d", "e"]);
    assert_eq!(named(&db, "edge"), ["c d", "d c"]);
    assert_eq!(named(&db, "blue"), [""; 0]);
}

#[test]
fn a_definition_can_be_repeated_but_not_changed_until_it_is_forgotten() {
    let mut db = path();
    let first = db.register("q(x) := red(x)").unwrap();
    assert_eq!(db.register("Q(x):=(RED(x))").unwrap(), first);
    assert_eq!(refusal(db.register("q(x) := blue(x)")), ErrorKind::Conflict);
    assert_eq!(ask(&mut db, "q(x) := blue(x)"), ["e"]);
    db.forget(first).unwrap();
    let second = db.register("q(x) := blue(x)").unwrap();
    assert_eq!([list(&db, first), list(&db, second)], [vec![], vec!["e"]]);
    assert_eq!(refusal(db.forget(first)), ErrorKind::Unknown);
}

#[test]
fn a_handle_from_another_database_has_no_answers() {
    let [mut here, mut there] = [path(), path()];
    here.register(shapes::FAR).unwrap();
    let (query, relation) = (there.register(shapes::FAR).unwrap(), there.relation("red").unwrap());
    assert!(here.count(query).is_zero() && here.count(relation).is_zero() && !here.contains(query, ["a", "e"]));
    assert_eq!((here.name(query), list(&here, query)), (None, vec![]));
    assert_eq!([refusal(here.insert(relation, ["b"])), refusal(here.subscribe(query))], [ErrorKind::Unknown; 2]);
}

#[test]
fn queries_share_views_and_take_them_along_when_forgotten() {
    let mut db = path();
    let bare = db.stats().views;
    let first = db.register(shapes::FAR).unwrap();
    let with_one = db.stats().views;
    let twin = db.register("twin(a, b) := red(a) and blue(b) and dist(a, b) > 2").unwrap();
    assert_eq!(db.stats().views, with_one);
    db.forget(first).unwrap();
    db.add_colour("d", "blue").unwrap();
    assert_eq!(list(&db, twin), ["a d", "a e"]);
    db.forget(twin).unwrap();
    assert_eq!(db.stats().views, bare);
}
