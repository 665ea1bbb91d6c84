//! The public operators, for a dataflow whose workers the user has started.

mod input;
mod sharding;

pub use input::FactChanges;
pub use sharding::{Sharded, Sharding};
