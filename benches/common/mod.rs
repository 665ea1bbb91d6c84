//! What the criterion benchmark and the comparison share, so that both measure the same thing.

mod index;
mod workload;

pub use index::Index;
pub use workload::*;
