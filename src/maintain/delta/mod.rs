//! Delta rules.

mod build_buffer;
mod delta_join;
mod delta_rules;
mod deltas;
mod queue;
mod seeds;

pub use build_buffer::{Counters, Sink};
pub use delta_join::{Rule, Workspace};
pub use delta_rules::{Change, Reactions};
pub use deltas::{Amount, Deltas, KEPT_WORDS, append};
pub use queue::{Queue, Ranked};
