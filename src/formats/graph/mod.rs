//! Graph files as the relations `edge` and `vertex`.
//!
//! `load` opens a file, `registry` picks one of the `readers`, and that fills a `sink`. Readers share `numbered` if
//! their vertices are numbers from 1, and `attributes` if their vertices and edges carry values.

mod attributes;
mod load;
mod numbered;
mod readers;
mod registry;
mod sink;

pub use load::{load_digraph, load_graph};
