//! The plan that enumerates the answers in order: one level for each variable.

mod level;
mod sources;

pub use level::{Choice, Level, LevelSource};
