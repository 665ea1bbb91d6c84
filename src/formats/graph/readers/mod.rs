//! One reader for each graph format, with the test by which the registry recognises its files.

pub mod dimacs;
mod edge_checks;
pub mod edge_list;
pub mod graphml;
pub mod konect;
pub mod matrix_market;
pub mod metis;
