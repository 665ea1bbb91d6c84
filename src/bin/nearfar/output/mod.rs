//! What goes to standard output, or to a file in its place.

mod cells;
mod destination;
mod format;
#[cfg(feature = "parquet")]
mod parquet;
mod record_file;
mod replacement;
mod replies;
mod stdout;
mod table;

pub use destination::Destination;
pub use format::Format;
pub use record_file::{RecordFile, survive_size_limit};
pub use replacement::Replacement;
pub use replies::Page;
pub use stdout::Output;
