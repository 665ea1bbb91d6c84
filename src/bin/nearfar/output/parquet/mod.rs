//! Answers as a Parquet file. One pass over them finds the type of each column, and another writes them.

mod column;
mod file;
mod kind;

pub use file::write;
