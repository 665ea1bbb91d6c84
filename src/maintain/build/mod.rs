//! Filling views from their inputs.

mod distinct;
mod fill;
mod install;
mod precomputed;
mod sink;

pub use install::Build;
pub use precomputed::{Precomputed, TermBuild};
pub use sink::Sink;
