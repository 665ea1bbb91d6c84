//! Neighbourhood types: that they are exact, that they stay so, and what asking by them costs.

mod census;
mod exact;
mod isomorphism;
mod symmetric;
mod work;

use nearfar::{Database, Options, Reader, TypeOptions};

fn typed(radius: u32) -> Database {
    Database::with_options(Options::new().types(TypeOptions::new(radius)))
}

/// The graph with these edges, loaded in one commit.
fn graph(radius: u32, edges: impl IntoIterator<Item = (usize, usize)>) -> Database {
    let mut db = typed(radius);
    db.transaction(|tx| edges.into_iter().try_for_each(|(from, to)| tx.add_edge(from, to).map(drop))).unwrap();
    db
}

/// The sizes of the types, the largest first.
fn sizes(reader: &Reader) -> Vec<usize> {
    reader.census().unwrap().commonest().iter().map(|it| it.size()).collect()
}

/// Each type as its ball and its members.
fn census(reader: &Reader) -> Vec<String> {
    let line =
        |it: &nearfar::Type<'_>| format!("{it} for {}", Vec::from_iter(it.members().map(|it| it.text())).join(" "));
    reader.census().unwrap().commonest().iter().map(line).collect()
}
