//! Joins.

mod executor;
mod planner;

pub use executor::{Emit, Flow, JoinTables};
pub use planner::{Join, ListAccess, schedule};
