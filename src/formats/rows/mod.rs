//! Lines to rows of cells, and what the first rows say about the rest.
//!
//! `reader` gives rows in a known dialect, and `sample` looks ahead with it. From a sample, `separator`, `title` and
//! `candidate` each settle one question, and `head` puts their answers together.

mod candidate;
mod cells;
mod csv;
mod head;
mod header;
mod reader;
mod sample;
mod separator;
mod title;

pub use candidate::HeaderCandidate;
pub use cells::RowCells;
pub use head::FileHead;
pub use header::{column_names, end_columns, ends_are_in_doubt, find_column, is_usual_name};
pub use reader::{Dialect, RowReader, is_comment, is_table_comment};
pub use sample::{SAMPLE_ROWS, SampleRow};
pub use separator::{declared_separator, separators_in};
