//! Times one engine on one query, in this process.

use std::time::Instant;
use std::{fmt, fs};

use anyhow::Result;
use clap::{Args, value_parser};
use serde::{Deserialize, Serialize};

use crate::by_hand::{ByHand, Far, Triangle, Twohop, Uncovered, Wedge};
use crate::common::{Case, Index, Workload};
use crate::differential::Differential;
use crate::engine::Engine;

/// What every engine is put through.
#[derive(Args)]
pub struct Run {
    /// Vertices along each side of the lattice
    #[arg(long, default_value_t = Workload::SIDE, value_parser = value_parser!(u16).range(2..))]
    side: u16,
    /// Updates in all
    #[arg(long, default_value_t = Workload::UPDATES, value_parser = value_parser!(u32).range(1..1_000_000_000))]
    updates: u32,
    /// Updates in each commit
    #[arg(long, default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    batch: u32,
    /// Seed of the lattice and its updates
    #[arg(long, default_value_t = Workload::SEED)]
    seed: u64,
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Run { side, updates, batch, seed } = self;
        write!(f, "Lattice of {side} x {side}, {updates} updates in commits of {batch}, seed {seed}.")
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EngineKind {
    Nearfar,
    Differential,
    ByHand,
}

impl EngineKind {
    pub const ALL: [EngineKind; 3] = [EngineKind::Nearfar, EngineKind::Differential, EngineKind::ByHand];

    pub fn name(self) -> &'static str {
        match self {
            EngineKind::Nearfar => "nearfar",
            EngineKind::Differential => "differential",
            EngineKind::ByHand => "hand-written",
        }
    }

    pub fn measure(self, case: Case, run: &Run) -> Result<Measurement> {
        match (self, case) {
            (EngineKind::Nearfar, _) => measure(run, |workload| Ok(Index::build(workload, case)?)),
            (EngineKind::Differential, _) => measure(run, |workload| Ok(Differential::build(workload, case))),
            (EngineKind::ByHand, Case::Triangle) => measure(run, |workload| Ok(ByHand::<Triangle>::build(workload))),
            (EngineKind::ByHand, Case::Wedge) => measure(run, |workload| Ok(ByHand::<Wedge>::build(workload))),
            (EngineKind::ByHand, Case::Twohop) => measure(run, |workload| Ok(ByHand::<Twohop>::build(workload))),
            (EngineKind::ByHand, Case::Uncovered) => measure(run, |workload| Ok(ByHand::<Uncovered>::build(workload))),
            (EngineKind::ByHand, Case::Far) => measure(run, |workload| Ok(ByHand::<Far>::build(workload))),
        }
    }
}

impl fmt::Display for EngineKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[derive(Serialize, Deserialize)]
pub struct Measurement {
    /// From nothing to the first count: loading the facts and building the query.
    pub build_seconds: f64,
    /// The mean time of an update, with its share of the commit and of reading the count.
    pub update_micros: f64,
    /// The peak resident memory of the process, where the system tells it.
    pub peak_mib: Option<f64>,
    pub counts: Counts,
}

/// A digest of the counts after loading and after every commit.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    first: u64,
    pub last: u64,
    checksum: u64,
}

impl Counts {
    fn new(first: u64) -> Self {
        Counts { first, last: first, checksum: 0 }
    }

    /// Each step is a bijection of the checksum, so one wrong count always shows.
    fn push(&mut self, count: u64) {
        self.last = count;
        self.checksum = (self.checksum ^ count).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} after loading, {} at the end, checksum {:016x}", self.first, self.last, self.checksum)
    }
}

fn measure<E: Engine>(run: &Run, build: impl FnOnce(&Workload) -> Result<E>) -> Result<Measurement> {
    let workload = Workload::lattice(run.side, run.updates, run.seed);

    let start = Instant::now();
    let mut engine = build(&workload)?;
    let mut counts = Counts::new(engine.count()?);
    let build_seconds = start.elapsed().as_secs_f64();

    let start = Instant::now();
    for batch in workload.updates().chunks(run.batch as usize) {
        engine.commit(batch)?;
        counts.push(engine.count()?);
    }
    let update_micros = start.elapsed().as_secs_f64() * 1e6 / f64::from(run.updates);

    Ok(Measurement { build_seconds, update_micros, peak_mib: peak_mib(), counts })
}

fn peak_mib() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kib: f64 = line.strip_suffix("kB")?.trim().parse().ok()?;
    Some(kib / 1024.0)
}
