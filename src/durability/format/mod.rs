//! The bytes of snapshots and logs. Nothing here knows what a database does with a record.

mod frame;
mod records;
mod scan;
mod snapshot;

pub use frame::{FramePlace, Stamp, frame};
pub use records::*;
pub use scan::{LogEnd, LogFile};
pub use snapshot::{SnapshotReader, SnapshotWriter, is_other_file};
