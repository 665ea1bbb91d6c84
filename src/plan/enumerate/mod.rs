//! The plan that enumerates the answers.

mod sources;

pub use sources::{Choice, Level, LevelSource};
