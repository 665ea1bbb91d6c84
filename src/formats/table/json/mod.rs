//! The reader of JSON and JSON Lines tables.
//!
//! `scanner` and `values` read the syntax, `layout` finds where in the file the rows are, and `rows` goes through them.
//! A relation's columns must be known before its first fact, and any row may bring a new key, so `table` makes two
//! passes.

mod layout;
mod rows;
mod scanner;
mod table;
mod values;

pub use layout::is_start;
pub use table::JsonTable;
