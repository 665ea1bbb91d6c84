//! Lines to rows of cells, and what the first rows say about the rest.
//!
//! `reader` gives rows in a known dialect, which `split` cuts into cells, and `sample` looks ahead with it. From a
//! sample, `separator`, `title`, `index` and `candidate` each settle one question, and `head` puts their answers
//! together. `widths` and `null_markers` watch the rows after that.

mod candidate;
mod comments;
mod head;
mod header;
mod index;
mod null_markers;
mod reader;
mod sample;
mod separator;
mod split;
mod title;
mod widths;

pub use candidate::HeaderCandidate;
pub use comments::{Comments, is_comment};
pub use head::FileHead;
pub use header::{Heading, column_names, end_columns, ends_are_in_doubt, find_column, is_usual_name};
pub use index::{counts_rows, has_placeholder_header, index_columns, placeholder_prefix};
pub use null_markers::NullMarkers;
pub use reader::{Dialect, FENCE, RowReader};
pub use sample::{SAMPLE_ROWS, SampleRow};
pub use separator::{declared_separator, separators_in};
pub use split::{RowCells, split_spaced};
pub use widths::WidthCheck;
