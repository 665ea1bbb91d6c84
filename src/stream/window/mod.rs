//! Facts that expire.
//!
//! The database holds all that decides when: the facts, and notes on clocks and sightings. What is kept here only says
//! where to look, so a commit that is refused leaves nothing to undo, and a reopened database goes on as it would have.

mod by_commits;
mod by_time;
mod queue;
mod rule;
mod windows;

#[cfg(feature = "formats")]
pub(super) use rule::Rule;
pub use rule::Window;
pub use windows::Windows;
