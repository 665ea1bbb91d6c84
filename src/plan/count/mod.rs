//! The plan that counts the answers.

mod distinct;
mod variable_elimination;

pub use distinct::Pairs;
pub use variable_elimination::{Number, NumberId, Polynomial};
