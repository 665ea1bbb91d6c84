//! One committed state of a database, which a [`Reader`] holds, and the plain values that reading it gives.

mod answers;
mod census;
mod count;
mod counters;
mod cursor;
mod lookup;
mod notes;
mod options;
mod reader;
mod reservation;
mod row;
mod stats;

pub use answers::Answers;
pub use census::{Ball, BallFact, Census, Type};
pub use count::Count;
pub use counters::{SharedSteps, Work};
pub use cursor::Cursor;
pub use notes::{ByteMap, Entries, Note, NoteChanges, ShortBytes, StreamChanges};
pub use options::Options;
pub use reader::Reader;
pub use reservation::Reservation;
pub use row::{Row, slots};
pub use stats::{QueryStats, RelationStats, Stats, TypeStats};
