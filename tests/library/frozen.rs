//! Frozen readers keep their commit while the writer goes on.

use std::sync::mpsc;
use std::thread;

use nearfar::{Database, Query, Reader};

use crate::shapes::{self, Shape, toggle};
use crate::support::{list, named, path, steps};

#[test]
fn a_reader_outlives_its_query_its_elements_and_its_database() {
    let mut db = path();
    let far = db.register(shapes::FAR).unwrap();
    let (frozen, commit) = (db.freeze(), db.commit_number());
    db.remove_vertex("e").unwrap();
    db.add_colour("in its place", "blue").unwrap();
    db.forget(far).unwrap();
    let later = db.register("later(x) := blue(x)").unwrap();
    drop(db);

    let frozen = thread::spawn(move || frozen.clone()).join().unwrap();
    assert_eq!((frozen.commit_number(), frozen.query("far").unwrap()), (commit, far));
    assert_eq!((list(&frozen, far), named(&frozen, "blue")), (vec!["a e".to_owned()], vec!["e".to_owned()]));
    assert!(frozen.query("later").is_err() && frozen.count(later).is_zero());
}

/// What the writer saw when it froze the reader.
struct Letter {
    reader: Reader,
    expected: Vec<(Query, Vec<String>)>,
}

impl Letter {
    fn check(&self) {
        for (query, expected) in &self.expected {
            assert_eq!(&list(&self.reader, *query), expected);
            assert_eq!(self.reader.count(*query), expected.len() as u64);
            assert!(expected.iter().all(|answer| self.reader.contains(*query, answer.split(' '))));
        }
    }
}

#[test]
fn threads_read_their_commits_while_the_writer_goes_on() {
    let Shape { mut db, .. } = Shape::lattice(400);
    let queries = [shapes::WEDGE, shapes::UNCOVERED, shapes::FAR].map(|definition| db.register(definition).unwrap());
    thread::scope(|scope| {
        let mailboxes = [(); 3].map(|()| {
            let (mailbox, letters) = mpsc::sync_channel::<Letter>(1);
            // Each thread also goes back to its first reader, which falls further and further behind.
            scope.spawn(move || {
                let first = letters.recv().unwrap();
                letters.iter().for_each(|letter| [&letter, &first].into_iter().for_each(Letter::check));
            });
            mailbox
        });
        for (round, mailbox) in mailboxes.iter().cycle().take(30).enumerate() {
            let expected = queries.iter().map(|&query| (query, list(&db, query))).collect();
            mailbox.send(Letter { reader: db.freeze(), expected }).unwrap();
            for vertex in (round..399).step_by(17) {
                toggle(&mut db, "edge", &[vertex, vertex + 1]);
                toggle(&mut db, ["red", "blue"][vertex % 2], &[vertex]);
            }
            db.remove_vertex(round * 13).unwrap();
            db.add_colour(format!("new{round}"), "blue").unwrap();
        }
    });
    db.verify().unwrap();
}

#[test]
fn threads_share_a_database_by_reference() {
    let Shape { mut db, .. } = Shape::lattice(400);
    let far = db.register(shapes::FAR).unwrap();
    let (db, expected): (&Database, _) = (&db, list(&db, far));
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert_eq!(list(db, far), expected));
        }
    });
}

#[test]
fn freezing_copies_nothing_and_the_next_update_copies_little() {
    let [small, large] = [1_000, 50_000].map(|vertices| {
        let Shape { mut db, .. } = Shape::lattice(vertices);
        db.register(shapes::FAR).unwrap();
        let mut frozen = None;
        let freeze = allocation_counter::measure(|| assert_eq!(steps(&mut db, |db| frozen = Some(db.freeze())), 0));
        let update = allocation_counter::measure(|| toggle(&mut db, "edge", &[500, 501]));
        assert_eq!(frozen.unwrap().commit_number() + 1, db.commit_number());
        (freeze.bytes_total, update.bytes_total)
    });
    println!("bytes to freeze and to update: {small:?} and {large:?}");
    assert!(large.0 <= small.0, "freezing allocates {} bytes, and then {}", small.0, large.0);
    assert!(large.1 <= 2 * small.1, "the update allocates {} bytes, and then {}", small.1, large.1);
}
