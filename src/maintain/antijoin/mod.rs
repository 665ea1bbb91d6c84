//! The operators of an [`AntiJoin`](crate::plan::AntiJoin), and the search for blockers that they share.

mod blocked;
mod heavy;
mod inputs;
pub mod search;
mod skips;
#[cfg(test)]
mod tests;

pub use blocked::BlockedView;
pub use heavy::HeavyCounts;
pub use skips::SkipPointers;
