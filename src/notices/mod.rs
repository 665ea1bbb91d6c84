//! Notices about what probably was not meant. Values are exact text, so two spellings of one thing never match, and
//! the result is an empty answer or an update that does nothing.
//!
//! `uses` finds what a definition does with each column. `identity` and `order` judge one value for such a use, and
//! `updates` one update. `checks` decides which values to look at, so that the cost stays small, and gives each notice once.

mod checks;
mod column;
mod identity;
mod lookalikes;
#[cfg(feature = "formats")]
mod order;
mod updates;
mod uses;

pub use checks::Checks;
#[cfg(feature = "formats")]
pub use {
    column::Column,
    order::order_notices,
    uses::{Provenance, Usage},
};
