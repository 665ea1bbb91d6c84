//! Snapshots and durable databases in real files. `tests/cli/storage` has the command's part.

mod files;
mod fixtures;
