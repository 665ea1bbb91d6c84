//! Several files under one path: a folder, a zip file or a tar file.
//!
//! `open` finds out what a path holds, and `collection` gives the three kinds one interface. An archive is read where it
//! lies. Nothing is written to the disk, so the paths of its members are only ever names.

mod collection;
mod folder;
mod graph_file;
mod members;
mod open;
mod tar_file;
mod zip_file;

pub use collection::Collection;
pub use folder::HivePartition;
pub use graph_file::open_graph;
pub use members::{is_documentation, some_names};
pub use open::{Opened, open};
