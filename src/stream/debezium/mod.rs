//! Change data capture: Debezium's JSON events as updates.
//!
//! `envelope` finds the event in a line, `row_image` turns its rows into values, and `table` works out the updates.

mod decimals;
mod deleted;
mod envelope;
mod errors;
mod reader;
mod row_image;
mod table;
mod unavailable;

pub use reader::Debezium;
