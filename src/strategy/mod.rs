//! What is decided from the data: which engine a query gets, the order of the hubs, and when to build all views again.
//!
//! The static engine's rules are in `plan::hubs`, and the views that they make are maintained like any others. This
//! folder only measures and chooses.

mod choice;
mod cost;
mod engine;
mod graph;
mod hubs;
mod reach;
mod rebuild;
mod sparsity;
#[cfg(test)]
mod tests;

pub use choice::{PlanChooser, Purpose, Statistics, Strategy};
pub use engine::Engine;
pub use sparsity::{Sparsity, SparsityAt};
#[cfg(test)]
pub use {graph::GaifmanGraph, hubs::Hubs};
