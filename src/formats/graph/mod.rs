//! Graph files as the relations `edge` and `vertex`.
//!
//! `load` opens a file, `registry` picks one of the `readers` or a `tabular` one, and that fills a `sink`. Readers share
//! `numbered` if their vertices are numbers from 1, `attributes` and `weights` if their vertices and edges carry values,
//! and `names` and `pending` if their vertices have both ids and labels.

mod attributes;
mod load;
mod names;
mod numbered;
mod pending;
mod readers;
mod registry;
mod sink;
mod tabular;
mod weights;

pub use load::{load_digraph, load_graph};
