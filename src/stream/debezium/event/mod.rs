//! From a line to an event, whose values are still JSON.

mod change;
mod document;
mod envelope;
mod errors;
mod row_image;
mod schema_change;
mod source;

pub use change::{ChangeEvent, Message, Operation};
pub use envelope::open;
pub use errors::unreadable;
pub use row_image::{RowImage, same_name, string_content};
pub use source::{Connector, LogOrder, LogPosition, SourceTable};
