//! Keeps any first-order query answered over a changing sparse graph or set of tables.

mod answers;
mod database;
mod dynamic;
mod error;
#[cfg(feature = "formats")]
pub mod formats;
pub mod limits;
mod plan;
mod store;
mod syntax;
mod value;

pub use database::{
    Answers, Change, Changes, Commit, Count, Cursor, Database, Options, Query, QueryStats, Reader, Relation,
    RelationStats, Row, Source, Stats, ToRelation, Transaction, Work,
};
pub use error::{Error, ErrorKind, Result};
pub use value::{ToValue, Value};
