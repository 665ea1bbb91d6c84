//! Storage on a simulated disk, against a database that never stopped.

mod crashes;
mod damage;
mod resume;

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;

use crate::durability::Simulated;
use crate::{Database, Options, Reader, Result, Source, Transaction, TypeOptions};

const RELATIONS: [(&str, usize); 6] = [("edge", 2), ("blue", 1), ("arc", 2), ("trip", 3), ("flag", 0), ("late", 2)];

const QUERIES: [(&str, &str); 4] = [
    ("any", "any(x) := x = x"),
    ("out", "out(x) := arc(x, _) or trip(_, x, _)"),
    ("rest", "rest(x) := not out(x)"),
    ("far", "far(x, y) := blue(y) and not edge(x, y)"),
];

fn open(disk: &Simulated) -> Result<Database> {
    open_with(disk, |options| options)
}

fn open_with(disk: &Simulated, adjust: impl FnOnce(Options) -> Options) -> Result<Database> {
    Database::open_on(Arc::new(disk.clone()), Path::new("db"), Box::new(adjust))
}

/// All that a snapshot promises to keep. The cursors show the slots.
fn state(db: &Reader) -> String {
    let types = db.census().map(|census| (census.options(), census.len()));
    let mut text = format!("{} {:?} {:?} {types:?}\n", db.commit_number(), db.position(), db.options);
    let symmetric = Vec::from_iter(db.relations().into_iter().map(|relation| db.is_symmetric(relation)));
    for source in db.relations().into_iter().map(Source::from).chain(db.queries().into_iter().map(Source::from)) {
        let rows = Vec::from_iter(db.answers(source).map(|row| (row.to_strings(), row.cursor())));
        writeln!(text, "{:?} {:?} {} {rows:?}", db.name(source), db.columns(source), db.count(source)).unwrap();
    }
    format!("{text}{symmetric:?}")
}

fn value(rng: &mut Rng) -> Option<String> {
    match rng.u8(..12) {
        0 => None,
        1 => Some([u64::MAX.to_string(), i64::MIN.to_string(), "007".into(), String::new()][rng.usize(..4)].clone()),
        2..5 => Some(format!("v{}", rng.u8(..5))),
        _ => Some(rng.u8(1..9).to_string()),
    }
}

/// Some updates are refused, and the transaction goes on.
fn update(tx: &mut Transaction<'_>, rng: &mut Rng) {
    let (name, arity) = RELATIONS[rng.usize(..RELATIONS.len())];
    let fact = Vec::from_iter((0..arity).map(|_| value(rng)));
    _ = match rng.u8(..20) {
        0 => tx.declare_symmetric(["edge", "late"][rng.usize(..2)]).map(|_| true),
        1 => tx.declare(name, &["a", "b", "c"][..arity]).map(|_| true),
        2 => tx.declare_arity("blue", 1).and_then(|blue| tx.insert(blue, ["too", "many"])),
        3..7 => tx.remove_element(value(rng)),
        7..9 => tx.insert(name, &fact).and_then(|_| tx.delete(name, &fact)),
        9 => tx.delete(name, &fact),
        _ => tx.insert(name, &fact),
    };
}

/// One commit, rollback or definition, which the seed decides.
fn step(db: &mut Database, seed: u64) -> Result<()> {
    let mut rng = Rng::with_seed(seed);
    let (name, definition) = QUERIES[rng.usize(..QUERIES.len())];
    match rng.u8(..16) {
        0..3 => db.register(definition).map(drop),
        3 => db.forget(db.query(name)?),
        4 => db.set_types(rng.bool().then(|| TypeOptions::new(1).describing(["edge", "blue"]))),
        5 => db.declare_symmetric("edge").map(drop),
        kind => {
            let mut tx = db.begin();
            (0..rng.u8(..7)).for_each(|_| update(&mut tx, &mut rng));
            if rng.bool() {
                tx.set_position(seed.to_le_bytes());
            }
            if kind == 6 { Ok(()) } else { tx.commit().map(drop) }
        }
    }
}
