//! Numbers and timestamps as points in time, for windows.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::instant::Instant;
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
pub struct TimeSpan {
    length: i128,
    /// The length is a duration, which cannot be set against plain numbers: they could be seconds or microseconds.
    has_unit: bool,
}

impl From<Duration> for TimeSpan {
    fn from(duration: Duration) -> Self {
        TimeSpan { length: duration.as_nanos().cast_signed(), has_unit: true }
    }
}

impl Time {
    /// The time `-infinity`, which is outside every window.
    const EARLIEST: Time = Time(i128::MIN);

    /// The time, unless it is `-infinity`.
    pub fn finite(self) -> Option<Time> {
        (self != Time::EARLIEST).then_some(self)
    }

    /// The whole units in a time that came from an `i64`.
    pub fn whole(self) -> i64 {
        (self.0 / UNIT) as i64
    }

    /// Bytes that sort as the times do.
    pub fn to_sorted_bytes(self) -> [u8; 16] {
        (self.0 ^ i128::MIN).to_be_bytes()
    }

    pub fn from_sorted_bytes(bytes: [u8; 16]) -> Self {
        Time(i128::from_be_bytes(bytes) ^ i128::MIN)
    }
}

impl TimeSpan {
    /// A length in the time column's own unit.
    pub fn plain(length: u64) -> Self {
        TimeSpan { length: i128::from(length) * UNIT, has_unit: false }
    }

    /// Is this a plain length, of less than so many of the column's units?
    #[cfg(feature = "formats")]
    pub fn is_below(self, units: u64) -> bool {
        !self.has_unit && self.length < i128::from(units) * UNIT
    }

    pub fn is_zero(self) -> bool {
        self.length == 0
    }

    /// Is `clock` at least this far after `time`? Before there is a clock, only `-infinity` is.
    pub fn separates(self, time: Time, clock: Option<Time>) -> bool {
        time == Time::EARLIEST || clock.is_some_and(|clock| clock.0.saturating_sub(time.0) >= self.length)
    }

    /// Reads a value in the time column of `relation`. Null and `infinity` have no time, and so never expire.
    pub fn time(self, value: Value<'_>, relation: &str) -> Result<Option<Time>> {
        let refuse = |what: &str, hint: &str| {
            let text: String = value.text().chars().take(60).collect();
            Error::new(ErrorKind::Data, format!("the time `{text}` in `{relation}` is {what}")).with_hint(hint)
        };
        match value.as_i64().map(|whole| Time(i128::from(whole) * UNIT)).or_else(|| number(&value.text())) {
            Some(_) if self.has_unit => Err(refuse(
                "a number with no unit",
                "give the window as a plain number, in the column's own unit; `--typed` reads the dates and timestamps \
                 of Debezium's events as such, if the events include their schemas",
            )),
            Some(time) => Ok(Some(time)),
            None if value.is_null() => Ok(None),
            None => match Instant::parse(&value.text()) {
                Some(Instant::Finite { nanoseconds }) => Ok(Some(Time(nanoseconds))),
                Some(Instant::Infinity) => Ok(None),
                Some(Instant::NegativeInfinity) => Ok(Some(Time::EARLIEST)),
                None => Err(refuse(
                    "neither a number nor a timestamp",
                    "a timestamp looks like 2024-05-01T12:00:00Z or 2024-05-01",
                )),
            },
        }
    }
}

fn number(text: &str) -> Option<Time> {
    let Decimal { sign, whole, fraction } = Decimal::parse(text)?;
    format!("{sign}{whole}{fraction:0<PLACES$.PLACES$}").parse().ok().map(Time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_timestamps_lie_on_one_line() {
        let time = |text: &str| TimeSpan::plain(1).time(text.into(), "r").ok().flatten();
        for same in
            ["86400.0", "1970-01-02", "1970-01-02Z", "1970-01-02 00:00:00", "1970-01-02T02:00:00+02:00", "+86400"]
        {
            assert_eq!(time(same), time("86400"), "{same}");
        }
        assert_eq!(time("1969-12-31T23:59:59.75Z"), Some(Time(-UNIT / 4)));
        assert_eq!(time("-0.2500000009"), Some(Time(-UNIT / 4)));
        for bad in ["", "1e3", "1.", "noon", "1970-13-01", &"9".repeat(40)] {
            assert_eq!(time(bad), None, "{bad}");
        }
    }
}
