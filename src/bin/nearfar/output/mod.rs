//! What goes to standard output.

mod cells;
mod format;
mod replies;
mod stdout;
mod table;

pub use format::Format;
pub use replies::Page;
pub use stdout::Output;
