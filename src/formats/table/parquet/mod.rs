//! The reader of Parquet files.
//!
//! The `parquet` crate parses the footer and decodes values. It believes the sizes that a file declares, so `footer` and
//! `pages` check those before it sees them, and `panics` turns what is left into errors. `table` reads a batch of rows
//! from each `column`, and `values` spells them.

mod codecs;
mod column;
mod footer;
mod pages;
mod panics;
mod table;
mod values;

pub use table::read;
