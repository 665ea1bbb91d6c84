//! Change data capture: Debezium's JSON events as updates.

// Each step imports only from those before it:
//
//   event     finds the event in a line
//   values    turns the columns of its rows into values
//   routing   chooses the relation of its table
//   rows      works out the updates
//   checks    looks for what would make an answer empty in silence
//   reader    puts these together

mod checks;
mod event;
mod reader;
mod routing;
mod rows;
mod values;

pub use reader::Debezium;
