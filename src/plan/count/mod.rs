//! The plan that counts the answers: a polynomial in the sizes of views.

mod distinct;
mod polynomial;
mod variable_elimination;

pub use polynomial::{Number, NumberId, Polynomial};
