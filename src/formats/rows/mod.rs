//! Lines to rows of cells, and what the first rows say about the rest.

mod candidate;
mod cells;
mod csv;
mod head;
mod header;
mod reader;
mod sample;

pub use candidate::{Evidence, is_number};
pub use head::{Opening, declared_separator, separators_in};
pub use header::{column_names, end_columns, ends_are_in_doubt, find_column, is_usual_name};
pub use reader::{Layout, Records, is_comment, is_remark};
pub use sample::{Row, SAMPLE_ROWS};
