//! The one join algorithm: the generic join of Ngo, Ré and Rudra's "Skew Strikes Back", over a tied conjunction.
//!
//! `planner` orders the variables and places the checks, and `nested_loop` binds one variable at a time. A client may add
//! access paths and checks, as the neighbourhood types do. `executor` runs the joins of builds and updates.

mod executor;
mod nested_loop;
mod planner;

pub use executor::JoinSink;
pub use nested_loop::{Flow, JoinTables, NestedLoop};
pub use planner::{AccessPath, Join, ListAccess, PartialJoin, StepPlanner, schedule};
