//! Table files as relations: `folder` picks the tables among several files, `format` picks a file's reader, and the
//! reader fills a `sink`.

mod delimited;
mod folder;
mod format;
mod json;
mod load;
#[cfg(feature = "parquet")]
mod parquet;
mod siblings;
mod sink;
mod typed;
mod widening;

pub use load::load_table;
