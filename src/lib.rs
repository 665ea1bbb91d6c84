//! Keeps any first-order query answered over a changing sparse graph or set of tables.

mod error;
pub mod limits;
mod store;
mod syntax;
mod value;

pub use error::{Error, ErrorKind, Result};
pub use value::{ToValue, Value};
