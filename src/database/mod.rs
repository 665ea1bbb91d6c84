//! The public face: a [`Database`] owns the parts that the earlier folders provide, and calls them in the right order.

mod ask;
mod build;
mod bulk;
mod dormant;
mod garbage;
mod holders;
mod inspect;
mod owner;
mod queries;
mod rebuild;
mod recovery;
mod storage;
mod subscriptions;
#[cfg(test)]
mod tests;
mod transaction;
mod updates;

#[cfg(feature = "cluster")]
pub use build::parse;
pub use bulk::Edit;
#[cfg(feature = "formats")]
pub use bulk::{Bulk, Repeats};
pub use owner::Database;
pub use subscriptions::{Change, Changes};
pub use transaction::{Commit, Transaction};
