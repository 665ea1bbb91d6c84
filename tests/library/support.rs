//! Small databases, and their contents in a form that `assert_eq!` can show.

use nearfar::{Answers, Database, ErrorKind, Query, QueryStats, Reader, Result, Source, Work};

/// Each answer as its values with a space between them.
pub fn lines(answers: Answers<'_>) -> Vec<String> {
    answers.map(|row| row.to_strings().join(" ")).collect()
}

pub fn list(reader: &Reader, source: impl Into<Source>) -> Vec<String> {
    lines(reader.answers(source))
}

/// The facts of a relation, or the answers of a query.
pub fn named(reader: &Reader, name: &str) -> Vec<String> {
    list(reader, reader.find(name).unwrap())
}

pub fn ask(db: &mut Database, definition: &str) -> Vec<String> {
    db.ask(definition, list).unwrap_or_else(|error| panic!("{definition}: {error}"))
}

/// The changes of the last commit, such as `+a b`, sorted.
pub fn changes(db: &Database, query: Query) -> Vec<String> {
    let sign = |diff| if diff > 0 { '+' } else { '-' };
    let line = |change: nearfar::Change<'_>| format!("{}{}", sign(change.diff()), change.row().to_strings().join(" "));
    let mut lines = Vec::from_iter(db.changes(query).unwrap().map(line));
    lines.sort();
    lines
}

/// The path a - b - c - d - e, where a is red and e is blue.
pub fn path() -> Database {
    let mut db = Database::new();
    for (from, to) in [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")] {
        db.add_edge(from, to).unwrap();
    }
    db.add_colour("a", "red").unwrap();
    db.add_colour("e", "blue").unwrap();
    db
}

/// All that a refusal must leave as it was.
#[derive(Debug, PartialEq)]
pub struct State {
    commit: u64,
    elements: usize,
    sources: Vec<Contents>,
}

#[derive(Debug, PartialEq)]
struct Contents {
    name: String,
    columns: Vec<String>,
    count: String,
    first_answers: Vec<Vec<String>>,
}

impl State {
    /// Also checks the maintained state against a fresh build.
    pub fn of(db: &Database) -> State {
        db.verify().unwrap();
        let contents = |source: Source| Contents {
            name: db.name(source).unwrap().to_owned(),
            columns: db.columns(source).to_vec(),
            count: db.count(source).to_string(),
            first_answers: db.answers(source).take(200).map(|row| row.to_strings()).collect(),
        };
        let sources = db.relations().into_iter().map(Source::from).chain(db.queries().into_iter().map(Source::from));
        State { commit: db.commit_number(), elements: db.stats().elements, sources: sources.map(contents).collect() }
    }
}

/// The kind of error, for something that must be refused.
#[track_caller]
pub fn refusal<T>(outcome: Result<T>) -> ErrorKind {
    outcome.err().expect("this should be refused").kind()
}

/// `x0, x1, x2`, from a number of parts, their spelling and what stands between them.
pub fn joined(parts: usize, part: impl Fn(usize) -> String, between: &str) -> String {
    Vec::from_iter((0..parts).map(part)).join(between)
}

pub fn variables(number: usize) -> String {
    joined(number, |at| format!("x{at}"), ", ")
}

/// The steps that `action` takes, on all counters together.
pub fn steps(db: &mut Database, action: impl FnOnce(&mut Database)) -> u64 {
    let before = steps_so_far(db);
    action(db);
    steps_so_far(db) - before
}

pub fn steps_so_far(db: &Database) -> u64 {
    let Work { build, update, count, test, enumerate, changes, .. } = db.work();
    build + update + count + test + enumerate + changes
}

pub fn query_stats(db: &Database, query: Query) -> QueryStats {
    db.stats().queries.into_iter().find(|stats| Some(&*stats.name) == db.name(query)).unwrap()
}
