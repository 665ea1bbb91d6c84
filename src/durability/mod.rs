//! Snapshots and the log: their bytes, and the order of writes that makes them survive a crash.
//!
//! `format` has the bytes, which `docs/storage.md` lays out. `save` and `load` go between a snapshot and the tables.
//! `storage` is what a database talks to: it logs commits, and takes checkpoints in a `directory` on a `disk`.

mod directory;
mod disk;
mod errors;
mod format;
mod load;
mod log;
mod save;
mod settings;
#[cfg(test)]
mod simulated;
mod storage;

pub use directory::{Directory, StoredFiles};
pub use disk::{Disk, SystemDisk, WriterLock};
pub use errors::{as_damage, damaged, failed};
pub use format::{
    Lineage, LogEnd, LogEntry, Section, SnapshotReader, StoredKey, StoredRelation, StoredValue, decode, encode,
};
pub use load::FactLoader;
pub use log::Durability;
pub use storage::{Storage, Syncer};
#[cfg(test)]
pub use {
    format::{SnapshotHead, SnapshotWriter},
    simulated::{Fault, Loss, Simulated},
    storage::LEAST_LOG_BYTES,
};
