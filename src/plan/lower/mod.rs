//! Quantifier elimination.

mod cases;
mod counting;
mod eliminate;
mod inside_out;
mod quantified;
mod resolve;

pub use cases::{Case, Overlap, Part, Values, replace, separate};
pub use quantified::Near;
pub use resolve::{Meaning, Named, Resolver, Schema, column_place};
