//! The command line.

use clap::builder::PossibleValue;
use clap::{Parser, ValueEnum};

use crate::common::Case;
use crate::measure::{EngineKind, Run};

/// Sets nearfar beside differential-dataflow and hand-written routines, and checks that they agree.
#[derive(Parser)]
#[command(bin_name = "compare")]
pub struct Options {
    #[command(flatten)]
    pub run: Run,
    /// The queries to measure
    #[arg(long, value_enum, value_delimiter = ',', default_values_t = Case::ALL)]
    pub queries: Vec<Case>,
    /// The engines to measure
    #[arg(long, value_enum, value_delimiter = ',', default_values_t = EngineKind::ALL)]
    pub engines: Vec<EngineKind>,
    /// Measure this engine in this very process and print JSON, as each child does (suits a profiler)
    #[arg(long, value_name = "ENGINE", requires = "child_query")]
    pub child_engine: Option<EngineKind>,
    /// The query for --child-engine
    #[arg(long, value_name = "QUERY", requires = "child_engine")]
    pub child_query: Option<Case>,
    /// `cargo bench` passes this to every benchmark.
    #[arg(long = "bench", hide = true)]
    _bench: bool,
}

impl ValueEnum for Case {
    fn value_variants<'a>() -> &'a [Self] {
        &Case::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(self.name().into())
    }
}

impl ValueEnum for EngineKind {
    fn value_variants<'a>() -> &'a [Self] {
        &EngineKind::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(self.name().into())
    }
}
