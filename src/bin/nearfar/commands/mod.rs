//! One module for each command: its arguments, and what it does once the data is loaded.

pub mod completions;
pub mod draw;
pub mod generate;
pub mod query;
pub mod run;
pub mod stats;
pub mod types;
pub mod verify;
pub mod watch;
mod windows;
