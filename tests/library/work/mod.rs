//! What operations cost, in steps, as the data grows.

mod costs;
mod degree;
mod size;
mod skip;
