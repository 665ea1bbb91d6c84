//! Numbers and dates as spreadsheets write them, and the spelling in which `<` orders them rightly.

mod compared;
mod dates;
mod numbers;
mod order_notices;

pub use dates::{DateOrder, is_date};
pub use numbers::{DecimalMark, is_number, only_mark, point_may_group};
pub use order_notices::order_notices;

use super::options::ReadOptions;
use crate::{Result, Value};

/// Passes on the value that a cell stands for, once nulls, numbers and dates are as `options` say.
#[inline]
pub fn with_value<T>(cell: &str, options: &ReadOptions, take: impl FnOnce(Value<'_>) -> T) -> Result<T> {
    if options.is_null(cell) {
        return Ok(take(Value::NULL));
    }
    let respelled = if options.decimal.is_some() || options.dates.is_some() { respelled(cell, options)? } else { None };
    Ok(take(Value::from(respelled.as_deref().unwrap_or(cell))))
}

/// The cell in the spelling that `options` ask for, if that is another.
fn respelled(cell: &str, options: &ReadOptions) -> Result<Option<String>> {
    if let Some(number) = options.decimal.and_then(|mark| numbers::plain(cell, mark)) {
        return Ok(Some(number));
    }
    options.dates.and_then(|order| Some(dates::Date::parse(cell)?.iso(order, cell))).transpose()
}
