//! Quantifier elimination: from a query as written to a Boolean formula over views.
//!
//! `resolve` gives a `quantified` formula, which `inside_out` walks. The body of each quantifier is split into `cases`,
//! and `eliminate`, `antijoin` or `counting` replaces those by views, with guards from the `context`.

mod antijoin;
mod cases;
mod context;
mod counting;
mod eliminate;
mod inside_out;
mod quantified;
mod resolve;

pub use cases::{Candidates, Case, CaseValues, Overlap};
pub use context::Context;
pub use quantified::CountRange;
pub use resolve::{Meaning, Named, Schema, column_place, resolve_names};
