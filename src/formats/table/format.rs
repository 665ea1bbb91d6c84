//! The list of table formats, and how the files of each are recognised.
//!
//! To add a format, write its `read` in a file beside `delimited.rs`, give it a variant here, and call it in `load.rs`.

use super::json;
use crate::formats::ReadOptions;
use crate::formats::input::InputFile;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TableFormat {
    Delimited,
    Json,
    Parquet,
}

impl TableFormat {
    /// Only files with one of these extensions are tables in a folder.
    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "csv" | "tsv" => Some(TableFormat::Delimited),
            "json" | "jsonl" | "ndjson" => Some(TableFormat::Json),
            "parquet" | "parq" | "pq" => Some(TableFormat::Parquet),
            _ => None,
        }
    }

    /// The content counts for more than the extension, and what is nothing else is delimited.
    pub fn of(input: &InputFile, options: &ReadOptions) -> Self {
        let (named, head) = (TableFormat::of_extension(&input.file_name.extension), input.head());
        // After its magic, a Parquet file has a page or a footer. Both start with the same field.
        let is_damaged_parquet = named == Some(TableFormat::Parquet) && (head.starts_with(b"PAR") || head.contains(&0));
        if head.starts_with(b"PAR1\x15") || is_damaged_parquet {
            TableFormat::Parquet
        } else if json::is_start(head, named == Some(TableFormat::Json), options) {
            TableFormat::Json
        } else {
            TableFormat::Delimited
        }
    }
}
