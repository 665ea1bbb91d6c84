//! One committed state.

mod answers;
mod census;
mod count;
mod cursor;
#[cfg(feature = "formats")]
mod lookup;
mod notes;
mod options;
mod reader;
mod row;
mod stats;

pub use answers::Answers;
pub use census::{Ball, BallFact, Census, Type};
pub use count::Count;
pub use cursor::Cursor;
pub use notes::{Note, Remarks};
pub use options::{Engine, Options};
pub use reader::Reader;
pub use row::Row;
pub use stats::{Counter, QueryStats, RelationStats, Stats, TypeStats, Work};
