//! Delimited rows that depart from RFC 4180, and what a load says about its rows.

mod notices;
mod quoting;
mod widths;

use nearfar::formats::ReadOptions;

use crate::fixture::{Fixture, assert_notices};

/// Loads the table `t`, checks its facts and that each notice holds its part of `notices`, and returns it.
#[track_caller]
fn assert_rows(options: ReadOptions, content: &str, facts: &str, notices: &[&str]) -> Fixture {
    let mut fixture = Fixture::with(options);
    assert_notices(fixture.table("t.csv", content), notices);
    assert_eq!(fixture.listed("t"), facts, "{content}");
    fixture
}

#[track_caller]
fn assert_refused(options: ReadOptions, content: &str, place: &str, cause: &str) {
    let mut fixture = Fixture::with(options);
    let error = fixture.table("t.csv", content).unwrap_err();
    fixture.assert_refused(&error, place, cause);
}

fn plain() -> ReadOptions {
    ReadOptions::new()
}
