//! Answers a query from the types, with no view stored (Theorem 5.2).
//!
//! A view is evaluated on demand round real elements, by a *probe*. Only what spans the whole domain needs the types:
//! the size of a view, a list with no key, and a sentence. Each of those is a *survey*, which runs a probe on one member
//! of each type. `locality` says what radius that takes, `planner`, `joins` and `tasks` make the probes and surveys of
//! a `program`, and `evaluator`, `survey` and `blocked` run them.

mod blocked;
mod evaluator;
mod flatten;
mod joins;
mod locality;
mod memo;
mod operators;
mod planner;
mod precompute;
mod prepared;
mod program;
mod tasks;
mod type_scan;

pub use locality::{Need, Obstacle};
pub use planner::TypeContext;
pub use precompute::precompute;
pub use prepared::Prepared;
pub use program::{Program, Question};
