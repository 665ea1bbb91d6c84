//! Answers a query from the neighbourhood types, with no view stored: Theorem 5.2 of Vigny's "Dynamic Query Evaluation
//! Over Structures with Low Degree".
//!
//! A view is computed on demand round real elements, as a *subquery*. Only what spans the whole domain needs the types:
//! the size of a view, a list with no key, and a sentence. Each of those is a *type scan*, which runs a subquery on one
//! member of each type. `planner`, `joins` and `tasks` make the `operators` of a `program`, for which `locality` finds the
//! radius. `evaluator`, `type_scan` and `blocked` run them, and `prepared` holds the outcome.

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
mod weights;

pub use locality::{Need, Obstacle};
pub use planner::TypeContext;
pub use precompute::precompute;
pub use prepared::Prepared;
pub use program::{Program, Question};
