//! What an event does to the facts of its table.
//!
//! Each event sets the rows that it is about, whatever they were, so the last event on a row decides it and a replay
//! does no harm. Where the event alone does not tell what it sets a row to, a note keeps that row.

mod change;
mod deleted;
mod history;
mod keyed;
mod keyless;
mod new_row;
mod table;

pub use change::{EventContext, change, empty};
