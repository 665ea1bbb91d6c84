//! Count, test and enumeration over the tables of a store, whichever engine filled them. Nothing here
//! writes a row or knows of updates.

mod antijoin;
mod antijoin_runs;
mod count;
mod enumerator;
mod evaluate;
mod indexer;
mod position;
mod source;
mod steps;

pub use antijoin::{AntiJoinReader, LEVELS, LIGHT, SlotRange, ancestors, leaf};
pub use count::count;
pub use enumerator::Enumerator;
pub use evaluate::{Tables, first_key, gather, has_row, holds, is_true, keys_of, scatter};
pub use indexer::{IndexOrder, Indexer};
pub use position::Position;
pub use source::AnswerSource;
pub use steps::Steps;
