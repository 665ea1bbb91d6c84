//! The rows of one view, with their weights and secondary indexes.

mod difference;
mod indexes;
mod rows;
#[cfg(test)]
mod tests;
mod writes;

pub use indexes::IndexId;
pub use rows::Table;
