//! A plan as text.

mod exponents;
mod printer;
mod report;

pub use report::explain;
