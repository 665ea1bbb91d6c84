//! One reader for each graph format that has a mark of its own, with the test by which the registry recognises it.

pub mod dimacs;
pub mod gexf;
pub mod gml;
mod gml_tokens;
pub mod graphml;
pub mod konect;
pub mod matrix_market;
pub mod metis;
pub mod pajek;
mod pajek_lines;
pub mod tntp;
