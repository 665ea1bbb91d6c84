//! Keeps any first-order query answered over a changing sparse graph or set of tables.
//!
//! After each insert, delete or relabel, a [`Database`] counts and tests the answers of its queries in constant time, and
//! enumerates them with constant delay, however many there are.
//!
//! ```
//! # fn main() -> nearfar::Result<()> {
//! let mut db = nearfar::Database::new();
//! for (from, to) in [("a", "b"), ("b", "c"), ("c", "d")] {
//!     db.add_edge(from, to)?;
//! }
//! db.insert("blue", ["d"])?;
//!
//! let far = db.register("far(x, y) := blue(y) and dist(x, y) > 2")?;
//! assert_eq!(db.count(far), 1);
//! assert!(db.contains(far, ["a", "d"]));
//!
//! db.remove_edge("c", "d")?;
//! let answers: Vec<_> = db.answers(far).map(|row| row.to_strings()).collect();
//! assert_eq!(answers, [["a", "d"], ["b", "d"], ["c", "d"]]);
//! # Ok(()) }
//! ```
//!
//! [`Database`] takes updates and queries, [`Reader`] gives answers, and a [`Session`](session::Session) carries out
//! statements. The query language, and what each operation costs, are in the `docs` directory of the package.

mod catalog;
#[cfg(feature = "cluster")]
mod cluster;
mod database;
mod durability;
mod error;
#[cfg(feature = "formats")]
pub mod formats;
mod join;
pub mod limits;
mod maintain;
mod neighbourhood;
mod notices;
mod plan;
mod read;
pub mod session;
mod state;
mod store;
mod strategy;
pub mod stream;
mod syntax;
mod value;
mod why;

pub use catalog::{Query, Relation, Source, ToRelation};
pub use database::{Change, Changes, Commit, Database, Edit, Transaction};
pub use durability::{Durability, Syncer};
pub use error::{Error, ErrorKind, Excerpt, Result};
pub use neighbourhood::TypeOptions;
pub use state::{
    Answers, Ball, BallFact, Census, Count, Cursor, Options, QueryStats, Reader, RelationStats, Row, Stats, Type,
    TypeStats, Work,
};
pub use strategy::{Engine, Sparsity, SparsityAt};
pub use value::{ToValue, Value};
pub use why::Reason;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryManual;

#[cfg(doctest)]
#[doc = include_str!("../docs/storage.md")]
struct StorageManual;

#[cfg(all(doctest, feature = "formats"))]
#[doc = include_str!("../docs/streams.md")]
struct StreamsManual;

#[cfg(all(doctest, feature = "cluster"))]
#[doc = include_str!("../docs/cluster.md")]
struct ClusterManual;

#[cfg(doctest)]
#[doc = include_str!("../docs/types.md")]
struct TypesManual;
