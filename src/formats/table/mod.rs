//! Table files as relations: `load` picks a file's reader, and the reader fills a `sink`.

mod delimited;
mod load;
mod sink;

pub use load::load_table;
