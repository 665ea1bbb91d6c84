mod scalar;
mod time;

pub(crate) use scalar::Repr;
pub use scalar::{ToValue, Value};
pub use time::{Span, Time};
