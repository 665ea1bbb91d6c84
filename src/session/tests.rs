use super::{Reply, Session};
use crate::{Database, ErrorKind};

#[test]
fn a_plain_line_allocates_nothing() {
    let (mut db, mut session) = (Database::new(), Session::new());
    db.add_edge(1, "a").and(db.add_edge(20, "a")).unwrap();
    let edge = db.relation("edge").unwrap();
    let mut round = || {
        for (line, facts) in [("+ edge(1, 20)", 6), ("- Edge(1,20)", 4), ("-edge(a, 1)", 2), ("+ edge(a, 1)", 4)] {
            session.execute(&mut db, line).unwrap();
            assert_eq!(db.count(edge), facts);
        }
    };
    // The first updates of a relation are checked for notices, and after them only a few.
    (0..200).for_each(|_| round());
    assert_eq!(allocation_counter::measure(round).count_total, 0);
}

#[test]
fn a_session_follows_what_is_done_to_the_database_behind_it() {
    let (mut db, mut session) = (Database::new(), Session::new());
    db.add_edge(1, 2).unwrap();
    for (definition, expected) in [("q(x) := vertex(x)", 2), ("q(x) := edge(x, 1)", 1)] {
        let query = db.register(definition).unwrap();
        assert!(matches!(session.execute(&mut db, "count q").unwrap(), Reply::Count(count) if count == expected));
        db.forget(query).unwrap();
    }
    let error = session.execute(&mut db, "count q").unwrap_err();
    assert_eq!((error.kind(), error.excerpt().map(|it| it.span.clone())), (ErrorKind::Unknown, Some(6..7)));
}
