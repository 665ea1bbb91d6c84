//! What the consumer of a stream remembers beside the facts, packed so that it takes little more room than they do.

mod entries;
mod map;
mod page;
mod stream;

pub use entries::{Entries, ShortBytes};
pub use map::ByteMap;
pub use stream::{Note, NoteChanges, StreamChanges, StreamState};
