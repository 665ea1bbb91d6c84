//! Keeps sums of joins up to date: a changed row is joined with the rest of each term that reads it, and the results
//! wait in a queue as deltas to the weights of the sum.

mod build_buffer;
mod delta_join;
mod delta_rules;
mod deltas;
mod queue;
mod seeds;

pub use build_buffer::BuildBuffer;
pub use delta_join::{DeltaJoin, Workspace};
pub use delta_rules::{DeltaRules, RowChange};
pub use deltas::{Deltas, KEPT_WORDS, SmallDelta, append};
pub use queue::{DeltaQueue, RankedView};
