//! Values, and their readings as numbers and as times.
//!
//! A value is exact text. Only an order comparison or a window reads it as a number or a time.

mod convert;
#[cfg(feature = "formats")]
mod exponent;
mod instant;
mod markers;
mod number;
mod scalar;
mod time;
#[cfg(feature = "formats")]
pub mod typed;

pub use convert::ToValue;
#[cfg(feature = "formats")]
pub use exponent::{Expansion, expand_exponent};
#[cfg(feature = "formats")]
pub use instant::Instant;
pub use markers::{MarkerScope, is_code, marker_scope};
pub use number::Decimal;
#[cfg(feature = "formats")]
pub use number::is_digits;
pub(crate) use scalar::Repr;
pub use scalar::Value;
pub use time::{Time, TimeSpan};
