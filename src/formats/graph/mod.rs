mod attributes;
mod load;
mod numbered;
mod readers;
mod registry;
mod sink;

pub use load::{load_digraph, load_graph};
pub use registry::{GraphFormat, HEAD_BYTES};
