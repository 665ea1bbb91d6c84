//! Installing views, and filling sums from their inputs.

mod fill;
mod install;
mod precomputed;

pub use install::Build;
pub use precomputed::{Precomputed, TermBuild};
