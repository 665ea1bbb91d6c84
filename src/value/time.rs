//! Numbers and timestamps as points in time, for windows.

use std::time::Duration;

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime};
use serde::{Deserialize, Serialize};

use super::number::Decimal;
use crate::{Error, ErrorKind, Result, Value};

/// The decimal places that are kept.
const PLACES: usize = 9;
const UNIT: i128 = 10i128.pow(PLACES as u32);

/// A point in time, in billionths of its column's unit. The unit of a timestamp is the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Time(i128);

/// The length of a window.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    length: i128,
    /// The length is a duration, which cannot be set against plain numbers: they could be seconds or microseconds.
    has_unit: bool,
}

impl From<Duration> for Span {
    fn from(duration: Duration) -> Self {
        Span { length: duration.as_nanos().cast_signed(), has_unit: true }
    }
}

impl Span {
    /// A length in the time column's own unit.
    pub fn plain(length: u64) -> Self {
        Span { length: i128::from(length) * UNIT, has_unit: false }
    }

    pub fn is_zero(self) -> bool {
        self.length == 0
    }

    /// Is `clock` at least this far after `time`?
    pub fn separates(self, time: Time, clock: Time) -> bool {
        clock.0.saturating_sub(time.0) >= self.length
    }

    /// Reads a value in the time column of `relation`.
    pub fn time(self, value: Value<'_>, relation: &str) -> Result<Time> {
        let refuse = |what: &str, hint: &str| {
            let text: String = value.text().chars().take(60).collect();
            Error::new(ErrorKind::Data, format!("the time `{text}` in `{relation}` is {what}")).with_hint(hint)
        };
        match value.as_i64().map(|whole| Time(i128::from(whole) * UNIT)).or_else(|| number(&value.text())) {
            Some(_) if self.has_unit => {
                Err(refuse("a number with no unit", "give the window as a plain number, in the column's own unit"))
            }
            Some(time) => Ok(time),
            None => timestamp(&value.text()).ok_or_else(|| {
                refuse("neither a number nor a timestamp", "a timestamp looks like 2024-05-01T12:00:00Z or 2024-05-01")
            }),
        }
    }
}

fn number(text: &str) -> Option<Time> {
    let Decimal { sign, whole, fraction } = Decimal::parse(text)?;
    format!("{sign}{whole}{fraction:0<PLACES$.PLACES$}").parse().ok().map(Time)
}

/// A timestamp with no offset is in UTC.
fn timestamp(text: &str) -> Option<Time> {
    let zoned = text.parse::<DateTime<FixedOffset>>().map(|time| time.naive_utc());
    let local = |_| text.replacen(' ', "T", 1).parse::<NaiveDateTime>();
    let day = |_| text.parse::<NaiveDate>().map(|day| day.and_time(NaiveTime::MIN));
    let time = zoned.or_else(local).or_else(day).ok()?.and_utc();
    Some(Time(i128::from(time.timestamp()) * UNIT + i128::from(time.timestamp_subsec_nanos())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_timestamps_lie_on_one_line() {
        let time = |text: &str| Span::plain(1).time(text.into(), "r").ok();
        for same in ["86400.0", "1970-01-02", "1970-01-02 00:00:00", "1970-01-02T02:00:00+02:00", "+86400"] {
            assert_eq!(time(same), time("86400"), "{same}");
        }
        assert_eq!(time("1969-12-31T23:59:59.75Z"), Some(Time(-UNIT / 4)));
        assert_eq!(time("-0.2500000009"), Some(Time(-UNIT / 4)));
        for bad in ["", "1e3", "1.", "noon", "1970-13-01", &"9".repeat(40)] {
            assert_eq!(time(bad), None, "{bad}");
        }
    }
}
