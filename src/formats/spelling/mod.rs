//! Numbers and dates as spreadsheets write them, and the spelling in which `<` orders them rightly.

mod dates;
mod numbers;

pub use dates::{Date, DateOrder, is_date, is_iso, is_loose_time};
pub use numbers::{DecimalMark, is_float, is_number, only_mark, plain, point_may_group};

/// The cell as a plain decimal or an ISO date, if it is a number with this mark or a date in this order.
pub fn respelled(cell: &str, mark: Option<DecimalMark>, order: Option<DateOrder>) -> crate::Result<Option<String>> {
    if let Some(number) = mark.and_then(|mark| numbers::plain(cell, mark)) {
        return Ok(Some(number));
    }
    order.and_then(|order| Some(dates::Date::parse(cell)?.iso(order, cell))).transpose()
}
