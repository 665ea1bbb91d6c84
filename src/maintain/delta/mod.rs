//! Delta rules.

mod deltas;
mod queue;
mod reactions;
mod rules;
mod seeds;

pub use deltas::{Amount, Deltas, KEPT_WORDS, append};
pub use queue::{Queue, Ranked};
pub use reactions::{Change, Reactions};
pub use rules::{Rule, Workspace};
