//! Installing views, and filling sums from their inputs.

mod fill;
mod forecast;
mod install;
mod precomputed;
mod remove;

pub use install::Build;
pub use precomputed::{Precomputed, TermBuild};
