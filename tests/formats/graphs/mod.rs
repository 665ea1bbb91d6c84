//! Graph files as other programs write them.

mod adjacency;
mod conventions;
mod databases;
pub mod labelled;
pub mod tntp;

use nearfar::formats::ReadOptions;

use crate::fixture::{Fixture, assert_notices};

/// Loads a directed graph, checks its edges and that each notice holds its part of `notices`, and returns it.
#[track_caller]
fn assert_edges(options: ReadOptions, name: &str, content: &str, edges: &str, notices: &[&str]) -> Fixture {
    let mut fixture = Fixture::with(options);
    assert_notices(fixture.digraph(name, content), notices);
    assert_eq!(fixture.listed("edge"), edges, "{content}");
    fixture
}

#[track_caller]
fn assert_refused(options: ReadOptions, name: &str, content: &str, place: &str, cause: &str) {
    let mut fixture = Fixture::with(options);
    let error = fixture.digraph(name, content).unwrap_err();
    fixture.assert_refused(&error, place, cause);
}

fn plain() -> ReadOptions {
    ReadOptions::new()
}
