//! One committed state of a database, which a [`Reader`] holds, and the plain values that reading it gives.

mod answers;
mod census;
mod count;
mod counters;
mod cursor;
#[cfg(feature = "formats")]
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
pub use notes::{Note, StreamChanges};
pub use options::Options;
pub use reader::Reader;
pub use reservation::Reservation;
pub use row::Row;
pub use stats::{QueryStats, RelationStats, Stats, TypeStats};
