//! Statements: a [`Session`] carries each out on a database, and returns a typed [`Reply`]. Nothing here prints.
//!
//! ```
//! # fn main() -> nearfar::Result<()> {
//! use nearfar::session::{Reply, Session};
//!
//! let (mut db, mut session) = (nearfar::Database::new(), Session::new());
//! for statement in ["+ owns(ada, car)", "owner(x) := owns(x, _)"] {
//!     session.execute(&mut db, statement)?;
//! }
//! let Reply::Rows(mut rows) = session.execute(&mut db, "list owner")? else { unreachable!() };
//! assert_eq!(Vec::from_iter(rows.iter().map(|row| row.to_strings())), [["ada"]]);
//! # Ok(()) }
//! ```

// A new statement is a variant in `syntax/statements/parser.rs`, and an arm of `carry_out` in `execute.rs`.

mod buffer;
mod execute;
mod listing;
mod located;
mod names;
mod open;
mod pending;
mod reply;
#[cfg(feature = "formats")]
mod script;
mod spill;
#[cfg(test)]
mod tests;

pub use crate::syntax::statements::{KEYWORDS, parse_values};
pub use execute::Session;
pub use listing::{RowIter, Rows};
pub use located::Located;
pub use reply::{Reply, Summary};
#[cfg(feature = "formats")]
pub use script::{Script, Sink};
#[cfg(feature = "formats")]
pub(crate) use {
    execute::Staged,
    located::OwnedLocated,
    pending::{Pending, PendingUpdate, given_cells},
};
