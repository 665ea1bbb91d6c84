//! A cursor is a position in the element order, whatever has happened since it was taken.

use nearfar::{Cursor, Database, ErrorKind, Query};

use crate::shapes::{self, Shape};
use crate::support::{lines, list, path, refusal};

fn neighbours() -> (Database, Query) {
    let mut db = path();
    let query = db.register("next(x, y) := edge(x, y)").unwrap();
    (db, query)
}

fn after(db: &Database, query: Query, cursor: &Cursor) -> Vec<String> {
    lines(db.answers(query).after(cursor))
}

#[test]
fn a_cursor_need_not_be_an_answer_or_a_whole_tuple() {
    let (db, query) = neighbours();
    assert_eq!(after(&db, query, &db.cursor(["d", "c"]).unwrap()), ["d e", "e d"]);
    assert_eq!(after(&db, query, &db.cursor(["d", "a"]).unwrap()), ["d c", "d e", "e d"]);
    assert_eq!(after(&db, query, &db.cursor(["d"]).unwrap()), ["e d"]);
    assert_eq!(after(&db, query, &db.cursor(["e", "e"]).unwrap()), [""; 0]);
    assert_eq!(refusal(db.cursor(["d", "stranger"])), ErrorKind::Unknown);
}

#[test]
fn leading_values_and_a_cursor_combine() {
    let (db, query) = neighbours();
    let cursor = db.cursor(["c", "b"]).unwrap();
    let page = |first| lines(db.answers(query).starting_with([first]).after(&cursor));
    assert_eq!(["b", "c", "d", "stranger"].map(page), [vec![], vec!["c d"], vec!["d c", "d e"], vec![]]);
    assert_eq!(lines(db.answers(query).starting_with(["c", "d", "e"])), [""; 0]);
}

#[test]
fn pages_join_up_through_bytes() {
    let Shape { mut db, .. } = Shape::lattice(200);
    for definition in [shapes::WEDGE, shapes::FAR, shapes::ESCAPE] {
        let query = db.register(definition).unwrap();
        let (mut joined, mut page) = (Vec::new(), Vec::from_iter(db.answers(query).take(7)));
        while let Some(last) = page.last() {
            let cursor = Cursor::from_bytes(&last.cursor().to_bytes()).unwrap();
            assert_eq!(cursor, last.cursor());
            joined.extend(page.iter().map(|row| row.to_strings().join(" ")));
            page = db.answers(query).after(&cursor).take(7).collect();
        }
        assert_eq!(joined, list(&db, query), "{definition}");
    }
}

#[test]
fn a_cursor_sees_later_updates_ahead_of_it_only() {
    let (mut db, query) = neighbours();
    let cursor = db.cursor(["c", "d"]).unwrap();
    db.remove_edge("c", "d").unwrap();
    db.add_edge("a", "e").unwrap();
    db.add_edge("c", "f").unwrap();
    assert_eq!(after(&db, query, &cursor), ["c f", "d e", "e a", "e d", "f c"]);
}

#[test]
fn a_cursor_keeps_its_place_when_its_element_is_gone() {
    let (mut db, query) = neighbours();
    let (first, second) = (db.cursor(["c", "b"]).unwrap(), db.cursor(["b", "c"]).unwrap());
    db.remove_vertex("c").unwrap();
    assert_eq!(after(&db, query, &first), ["d e", "e d"]);
    assert_eq!(after(&db, query, &second), ["d e", "e d"]);

    // The next new element takes the free place, and the cursors with it.
    db.add_edge("new", "a").unwrap();
    db.add_edge("new", "e").unwrap();
    assert_eq!(after(&db, query, &first), ["new e", "d e", "e new", "e d"]);
    assert_eq!(after(&db, query, &second), ["new a", "new e", "d e", "e new", "e d"]);
}

#[test]
fn a_cursor_past_every_element_has_nothing_after_it() {
    let cursor = Shape::lattice(1_000).db.cursor([999, 999]).unwrap();
    let (db, query) = neighbours();
    assert_eq!(after(&db, query, &cursor), [""; 0]);
}

#[test]
fn cursors_are_ordered_as_their_answers() {
    let (db, query) = neighbours();
    let cursors = Vec::from_iter(db.answers(query).map(|row| row.cursor()));
    assert!(cursors.is_sorted_by(|earlier, later| earlier < later), "{cursors:?}");
}

#[test]
fn a_cursor_survives_serde() {
    let (cursor, config) = (path().cursor(["c", "d"]).unwrap(), bincode::config::standard());
    let bytes = bincode::serde::encode_to_vec(&cursor, config).unwrap();
    assert_eq!(bincode::serde::decode_from_slice::<Cursor, _>(&bytes, config).unwrap().0, cursor);
}

#[test]
fn damaged_bytes_are_refused_or_name_another_position() {
    let (db, query) = neighbours();
    let (bytes, all) = (db.cursor(["c", "d"]).unwrap().to_bytes(), list(&db, query));
    let cut = (0..bytes.len()).map(|length| bytes[..length].to_vec());
    let overwritten =
        (0..bytes.len()).flat_map(|at| [0, 0xff].map(|byte| [&bytes[..at], &[byte], &bytes[at + 1..]].concat()));
    for damaged in cut.chain(overwritten).chain([vec![0xff; 8], vec![0xff; 9], vec![1; 1_000]]) {
        match Cursor::from_bytes(&damaged) {
            Ok(cursor) => assert!(all.ends_with(&after(&db, query, &cursor)), "{damaged:?}"),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Data, "{damaged:?}"),
        }
    }
    assert_eq!(refusal(Cursor::from_bytes(&bytes[..bytes.len() - 1])), ErrorKind::Data);
}
