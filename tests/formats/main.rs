//! The readers of graph and table files.

mod ambiguous;
mod arbitrary;
mod archives;
mod decoding;
mod durable;
mod edge_lists;
mod fixture;
mod folders;
mod graphml;
mod graphs;
mod json_tables;
mod limits;
mod mutations;
mod numbered;
mod packing;
#[cfg(feature = "parquet")]
mod parquet_tables;
mod rows;
mod spelling;
mod tables;
mod text_mutations;
