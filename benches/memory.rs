//! Ten rounds of inserting and deleting a million facts with fresh keys: `cargo bench --bench memory`.
//!
//! It prints the memory after each half of a round, and fails unless that stays level.

use std::fs;
use std::process::ExitCode;

use nearfar::{Database, Result, Value};

const ROUNDS: u64 = 10;
/// Each key makes four facts. `cargo test --benches` runs this with assertions on, and only to see that it works.
const KEYS: u64 = if cfg!(debug_assertions) { 2_500 } else { 250_000 };
/// The growth from the second round to the last that still counts as level. The first finds the heap empty.
const TOLERANCE: f64 = 1.1;

/// In MiB.
#[derive(Clone, Copy)]
struct Memory {
    /// By the database's own account.
    reported: f64,
    /// Of the process, where the system tells it.
    resident: Option<f64>,
}

impl Memory {
    fn of(db: &Database) -> Self {
        Memory { reported: db.stats().bytes as f64 / f64::from(1 << 20), resident: resident_mib() }
    }

    fn cells(self) -> String {
        let resident = self.resident.map_or("n/a".to_owned(), |resident| format!("{resident:.1}"));
        format!("{:>18.1} | {resident:>18}", self.reported)
    }

    fn is_level_with(self, earlier: Memory) -> bool {
        let level = |(now, earlier): (f64, f64)| now <= earlier * TOLERANCE;
        level((self.reported, earlier.reported)) && self.resident.zip(earlier.resident).is_none_or(level)
    }
}

fn resident_mib() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    let kib: f64 = line.strip_suffix("kB")?.trim().parse().ok()?;
    Some(kib / 1024.0)
}

/// Inserts or deletes the facts of a round, one a commit. Half of the elements are integers and half are texts.
fn play(db: &mut Database, round: u64, insert: bool) -> Result<Memory> {
    for key in round * KEYS..(round + 1) * KEYS {
        let text = format!("key {key:08}");
        let [number, next, text] = [Value::from(key), Value::from(key + 1), Value::from(&*text)];
        let facts: [(&str, &[Value]); 4] =
            [("edge", &[number, next]), ("edge", &[number, text]), ("red", &[number]), ("blue", &[text])];
        for (relation, fact) in facts {
            if insert { db.insert(relation, fact) } else { db.delete(relation, fact) }?;
        }
    }
    Ok(Memory::of(db))
}

fn main() -> Result<ExitCode> {
    let mut db = Database::new();
    db.declare_symmetric("edge")?;
    db.declare_arity("red", 1)?;
    db.declare_arity("blue", 1)?;
    db.register("twohop(x, y) := exists z: edge(x, z) and edge(z, y)")?;
    let far = db.register("far(x, y) := red(x) and blue(y) and dist(x, y) > 2")?;
    db.subscribe(far)?;

    println!("{ROUNDS} rounds of inserting and deleting {} facts with fresh keys, in MiB.\n", 4 * KEYS);
    println!("| round | inserted, reported | inserted, resident |  deleted, reported |  deleted, resident |");
    println!("| ----: | -----------------: | -----------------: | -----------------: | -----------------: |");
    let mut peaks = Vec::new();
    for round in 0..ROUNDS {
        let (full, empty) = (play(&mut db, round, true)?, play(&mut db, round, false)?);
        println!("| {:>5} | {} | {} |", round + 1, full.cells(), empty.cells());
        peaks.push(full);
    }
    if peaks[2..].iter().all(|peak| peak.is_level_with(peaks[1])) {
        println!("\nMemory stays level.");
        return Ok(ExitCode::SUCCESS);
    }
    eprintln!("error: memory grows from round to round");
    Ok(ExitCode::FAILURE)
}
