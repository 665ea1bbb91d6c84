//! A query costs the same however many others there are. The bytes allocated stand for the work.

use allocation_counter::measure;
use nearfar::{Database, Query};

use crate::support::path;

fn definition(number: usize) -> String {
    format!("q{number}(x) := exists y: edge(x, y) and not edge(y, {number}) and own{}(y)", number % 8)
}

fn with_queries(queries: usize) -> (Database, Vec<Query>) {
    let mut db = path();
    (0..8).for_each(|number| _ = db.declare_arity(&format!("own{number}"), 1).unwrap());
    let handles = (0..queries).map(|number| db.register(&definition(number)).unwrap()).collect();
    (db, handles)
}

/// The allocations, and their bytes, for each query: in registering, subscribing, rebuilding, reopening and forgetting.
fn allocations(queries: usize) -> Vec<u64> {
    let (mut made, mut bytes) = (None, Vec::new());
    let register = measure(|| made = Some(with_queries(queries)));
    let (mut db, handles) = made.unwrap();
    let subscribe = measure(|| handles.iter().for_each(|&query| db.subscribe(query).unwrap()));
    let rebuild = measure(|| db.rebuild().unwrap());
    db.save_to(&mut bytes).unwrap();
    let reopen = measure(|| assert_eq!(Database::load_from(&bytes[..]).unwrap().queries().len(), queries));
    let forget = measure(|| handles.iter().for_each(|&query| db.forget(query).unwrap()));
    let all = [register, subscribe, rebuild, reopen, forget];
    all.iter().flat_map(|it| [it.count_total, it.bytes_total]).map(|total| total / queries as u64).collect()
}

#[test]
fn the_cost_of_a_query_does_not_grow_with_their_number() {
    let (few, many) = (allocations(32), allocations(256));
    assert!(few.iter().zip(&many).all(|(few, many)| *many <= few + few / 4 + 1), "{few:?} against {many:?}");
}

#[test]
fn forgotten_queries_leave_no_view_index_or_rule() {
    let bare = with_queries(0).0.stats();
    let (mut db, handles) = with_queries(40);
    handles.iter().for_each(|&query| db.subscribe(query).unwrap());
    for (number, &query) in handles.iter().enumerate().filter(|(number, _)| number % 2 == 0) {
        db.forget(query).unwrap();
        // The new views take the places of the old ones, whose rules must not write to them.
        db.register(&format!("other{number}(x, y) := edge(y, x) and own1(x) and x != {number}")).unwrap();
    }
    db.add_edge("a", 3).and(db.insert("own1", ["a"])).and(db.verify()).unwrap();
    db.remove_element(3).and(db.delete("own1", ["a"])).unwrap();
    db.queries().into_iter().for_each(|query| db.forget(query).unwrap());
    assert_eq!((db.stats().views, db.stats().facts), (0, bare.facts));
    assert!(db.add_edge("a", "z").unwrap());
}
