//! Sets nearfar beside differential-dataflow and hand-written routines, and prints a Markdown table:
//!
//! ```text
//! cargo bench --manifest-path benches/compare/Cargo.toml [-- --help]
//! ```

mod by_hand;
#[path = "../../common/mod.rs"]
mod common;
mod differential;
mod engine;
mod measure;
mod options;
mod table;

use std::env;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use clap::Parser;

use common::Case;
use measure::{EngineKind, Measurement};
use options::Options;
use table::Row;

fn main() -> Result<()> {
    let options = Options::parse();
    if let (Some(engine), Some(case)) = (options.child_engine, options.child_query) {
        println!("{}", serde_json::to_string(&engine.measure(case, &options.run)?)?);
        return Ok(());
    }

    let engines: Vec<_> = EngineKind::ALL.into_iter().filter(|engine| options.engines.contains(engine)).collect();
    let cases = Case::ALL.into_iter().filter(|case| options.queries.contains(case));
    let rows = cases.map(|case| compare(case, &engines)).collect::<Result<Vec<_>>>()?;

    println!("{}\n\n{}", options.run, table::render(&engines, &rows));
    if engines.len() > 1 {
        println!("The engines agree on the count after every commit.");
    }
    Ok(())
}

/// Measures one query on each engine, and fails unless all report the same counts.
fn compare(case: Case, engines: &[EngineKind]) -> Result<Row> {
    let mut measurements: Vec<Measurement> = Vec::new();
    for &engine in engines {
        let measurement =
            measure_in_child(engine, case).with_context(|| format!("cannot measure {} on {engine}", case.name()))?;
        eprintln!("{} on {engine}: {:.3} µs per update", case.name(), measurement.update_micros);
        if let Some(first) = measurements.first() {
            let (name, expected, found) = (case.name(), first.counts, measurement.counts);
            ensure!(
                expected == found,
                "the counts of {name} differ: {} has {expected}; {engine} has {found}",
                engines[0]
            );
        }
        measurements.push(measurement);
    }
    Ok(Row { case, measurements })
}

/// A process of its own gives each measurement a fresh heap and its own peak memory.
fn measure_in_child(engine: EngineKind, case: Case) -> Result<Measurement> {
    let output = Command::new(env::current_exe()?)
        .args(["--child-engine", engine.name(), "--child-query", case.name()])
        .args(env::args_os().skip(1))
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(output.status.success(), "the child process ended with {}", output.status);
    Ok(serde_json::from_slice(&output.stdout)?)
}
