//! The workers of a watch.
//!
//! The thread that reads the updates is the coordinator. It tells the other workers which dataflow to build, so they
//! need neither data nor queries.

mod driver;
mod network;
mod workers;

pub use super::dataflow::{QueryEvent, QueryReport};
pub use network::Membership;
pub use workers::WorkerPool;
