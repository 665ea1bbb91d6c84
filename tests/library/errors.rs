//! An error in a definition blames its place, and suggests what was meant.

use nearfar::{Database, Error, ErrorKind};

use crate::support::{State, path};

fn database() -> Database {
    let mut db = path();
    db.declare("trip", ["id", "route", "length"]).unwrap();
    db.register("lonely(who) := vertex(who) and not edge(who, _)").unwrap();
    db
}

/// The definition is `marked` without its two `|`, which stand around the text to blame.
#[track_caller]
fn assert_blames(marked: &str, kind: ErrorKind) -> Error {
    let (mut db, definition) = (database(), marked.replace('|', ""));
    let before = State::of(&db);
    let error = db.register(&definition).unwrap_err();
    let span = marked.find('|').unwrap()..marked.rfind('|').unwrap() - 1;
    assert_eq!((error.kind(), error.span()), (kind, Some(span)), "{marked}: {error}");
    assert_eq!(db.ask(&definition, |_, _| ()).unwrap_err().to_string(), error.to_string());
    assert_eq!(State::of(&db), before, "after {definition}");
    error
}

#[test]
fn an_unknown_name_suggests_the_nearest() {
    for (marked, meant) in [
        ("q(x) := |egde|(x, x)", "`edge`"),
        ("q(x) := red(x) and not |Lonley|(x)", "`lonely`"),
        ("q(x) := trip(|lenght|: x)", "`length`"),
        ("q(x) := lonely(|woh|: x)", "`who`"),
        ("q(town) := red(|twon|)", "`town`"),
        ("q(x, y) := dist[|edges|](x, y) <= 2", "`edge`"),
    ] {
        let error = assert_blames(marked, ErrorKind::Unknown);
        assert!(error.hint().is_some_and(|hint| hint.contains(meant)), "{marked}: {error}");
    }
}

#[test]
fn looking_up_a_name_suggests_the_nearest_too() {
    let db = database();
    let errors = [db.find("vortex").unwrap_err(), db.relation("trips").unwrap_err(), db.query("lonly").unwrap_err()];
    for (error, meant) in errors.iter().zip(["`vertex`", "`trip`", "`lonely`"]) {
        assert_eq!((error.kind(), error.span()), (ErrorKind::Unknown, None));
        assert!(error.hint().is_some_and(|hint| hint.contains(meant)), "{error}");
    }
}

#[test]
fn a_variable_is_bound_in_its_scope_and_its_letter_case_only() {
    assert_blames("q(x) := (exists y: edge(x, y)) and red(|y|)", ErrorKind::Unknown);
    assert_blames("q(x) := red(|X|)", ErrorKind::Unknown);
}

#[test]
fn a_query_cannot_use_itself() {
    assert_blames("q(x) := red(x) or exists y: edge(x, y) and |q|(y)", ErrorKind::Unknown);
}

#[test]
fn a_wrong_arity_says_the_right_one() {
    let error = assert_blames("q(x) := red(x) and |trip(x, _)|", ErrorKind::Arity);
    assert!(error.message().contains('3'), "{error}");
    assert_blames("q(x, y) := dist[|trip|](x, y) <= 1", ErrorKind::Arity);
}

#[test]
fn an_order_comparison_needs_connected_variables() {
    assert_blames("q(x, y) := red(x) and blue(y) and |x < y|", ErrorKind::Unsupported);
}

#[test]
fn the_span_is_in_bytes_and_the_place_in_characters() {
    let error = assert_blames("q(x) := red(x)\n  ∧ ¬|bleu|(x)", ErrorKind::Unknown);
    assert_eq!(error.place(), Some("line 2, column 6"));
    let error = assert_blames("q(x) := ∃y: edge(x, y) |)|", ErrorKind::Syntax);
    assert!(error.to_string().starts_with("line 1, column 24: expected"), "{error}");
}

#[test]
fn distance_needs_its_default_relation() {
    let error = Database::new().register("q(x, y) := dist(x, y) <= 1").unwrap_err();
    assert!(error.kind() == ErrorKind::Unknown && error.span().is_some() && error.message().contains("edge"));
}
