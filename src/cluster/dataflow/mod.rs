//! The dataflow from routed updates to counts or changes. Only `graph` knows of timely.

mod aggregate;
mod graph;
mod replica;
mod status;
mod worker;

pub use aggregate::{Aggregator, QueryEvent, QueryReport};
pub use graph::{answer_queries, by_address};
pub use status::{Gauge, Notice};
pub use worker::{OutputMode, WorkerState};
