//! Rows of two or more columns, as a sorted list for each value of the first column, the *anchor*. A short list lies in
//! a page with those of neighbouring anchors, and a hub's list is a B-tree.

mod adjacency;
mod batch;
mod hub;
mod layout;
mod list;
mod packing;
mod page;
mod run;
mod short_list;

pub use adjacency::{AdjacencyLists, least_list_bytes};
pub use batch::RowBatch;
pub use layout::EntryLayout;
pub use list::List;
pub use run::Run;
pub use short_list::ShortList;
