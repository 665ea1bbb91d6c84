//! The one spelling of each value that comes from a source with types, such as Parquet or a change event.
//!
//! Values are compared as text, so two sources join only if they spell a number or a time in the same way.

use std::fmt::{Display, Write};

use chrono::{Datelike, NaiveDate};
use num_bigint::BigInt;

use super::exponent::{Expansion, expand_exponent};

/// The number, date or timestamp that is above all others. As text, it sorts after every date.
pub const INFINITY: &str = "infinity";

/// The number, date or timestamp that is below all others. As text, it sorts before every date from the year 0 on.
pub const NEGATIVE_INFINITY: &str = "-infinity";

/// What a time or a timestamp counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeUnit {
    Millis,
    Micros,
    Nanos,
}

impl TimeUnit {
    /// The decimal places of a second that the unit has.
    pub fn places(self) -> u32 {
        match self {
            TimeUnit::Millis => 3,
            TimeUnit::Micros => 6,
            TimeUnit::Nanos => 9,
        }
    }

    fn per_second(self) -> i128 {
        10i128.pow(self.places())
    }
}

/// The number `unscaled` with its last `scale` digits behind the point: `1850` and `2` give `18.5`.
///
/// `unscaled` prints as an integer or a plain decimal. There is no result if it does not, or if the scale is beyond
/// [`DECIMAL_DIGITS`](crate::limits::DECIMAL_DIGITS).
pub fn decimal(unscaled: impl Display, scale: i32) -> Option<String> {
    let mut text = expand_exponent(&unscaled.to_string(), -i64::from(scale), Expansion::KeepScale)?;
    if text.contains('.') {
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    }
    if text == "-0" || text.starts_with('+') {
        text.remove(0);
    }
    Some(text)
}

/// The same for a big-endian integer in two's complement, which must not be empty or too long.
pub fn decimal_from_bytes(bytes: &[u8], scale: i32) -> Option<String> {
    let fits = (1..=crate::limits::DECIMAL_DIGITS / 2).contains(&bytes.len());
    fits.then(|| decimal(BigInt::from_signed_bytes_be(bytes), scale))?
}

/// The shortest plain decimal that reads back as this `f32` or `f64`. NaN is null, and so has no text.
pub fn float(number: impl Into<f64> + Display + Copy) -> Option<String> {
    match number.into() {
        wide if wide.is_nan() => None,
        f64::INFINITY => Some(INFINITY.into()),
        f64::NEG_INFINITY => Some(NEGATIVE_INFINITY.into()),
        0.0 => Some("0".into()),
        _ => Some(number.to_string()),
    }
}

/// The date that many days after 1970 began, such as `2024-03-01`.
///
/// The greatest `i32`, and its negative and below, are the infinities, as DuckDB and PostgreSQL write them.
pub fn date(days: i32) -> String {
    infinity(days.into(), i32::MAX.into()).unwrap_or_else(|| calendar_date(days.into()))
}

/// The time that long after midnight, such as `10:00:00.5`. As a length of time it can be negative or pass 24 hours.
pub fn time_of_day(count: i64, unit: TimeUnit) -> String {
    let mut text = String::from(if count < 0 { "-" } else { "" });
    push_clock(&mut text, i128::from(count).abs(), unit);
    text
}

/// The instant that long after 1970 began, such as `2024-03-01T10:00:00Z`, with a fraction only if it has one.
///
/// The greatest `i64`, and its negative and below, are the infinities, as DuckDB and PostgreSQL write them.
pub fn timestamp(count: i64, unit: TimeUnit) -> String {
    infinity(count, i64::MAX).unwrap_or_else(|| wide_timestamp(count.into(), unit))
}

/// The same for a count that may not fit an `i64`, with no infinities.
pub fn wide_timestamp(count: i128, unit: TimeUnit) -> String {
    let per_day = 86_400 * unit.per_second();
    let mut text = calendar_date(count.div_euclid(per_day)) + "T";
    push_clock(&mut text, count.rem_euclid(per_day), unit);
    text + "Z"
}

fn infinity(count: i64, greatest: i64) -> Option<String> {
    let text = if count > 0 { INFINITY } else { NEGATIVE_INFINITY };
    (count >= greatest || count <= -greatest).then(|| text.into())
}

/// A year outside 0 to 9999 has a sign, as in ISO 8601.
fn calendar_date(days: i128) -> String {
    // The calendar repeats every 400 years, which takes it beyond the years that chrono has.
    const CYCLE_DAYS: i128 = 146_097;
    let day = NaiveDate::from_epoch_days(days.rem_euclid(CYCLE_DAYS) as i32).unwrap_or_default();
    let (year, month, day) = (i128::from(day.year()) + 400 * days.div_euclid(CYCLE_DAYS), day.month(), day.day());
    match year {
        0..=9999 => format!("{year:04}-{month:02}-{day:02}"),
        _ => format!("{year:+05}-{month:02}-{day:02}"),
    }
}

/// Appends a count that is not negative as hours, minutes and seconds.
fn push_clock(text: &mut String, count: i128, unit: TimeUnit) {
    let (seconds, fraction) = (count / unit.per_second(), count % unit.per_second());
    // Writing to a string cannot fail.
    let _ = write!(text, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if fraction != 0 {
        let _ = write!(text, ".{fraction:0places$}", places = unit.places() as usize);
        text.truncate(text.trim_end_matches('0').len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_plain() {
        let decimals = [(1850, 2), (1800, 2), (-5, 3), (0, 4), (12, -2), (100, 0)].map(|(n, scale)| decimal(n, scale));
        assert_eq!(decimals.map(Option::unwrap), ["18.5", "18", "-0.005", "0", "1200", "100"]);
        assert_eq!([decimal("-0.00", 0), decimal("+1.50", 0)].map(Option::unwrap), ["0", "1.5"]);
        assert_eq!(decimal_from_bytes(&[0xf8, 0x31], 2).unwrap(), "-19.99");
        assert_eq!([decimal_from_bytes(&[], 0), decimal(1, i32::MIN), float(f64::NAN)], [None, None, None]);
        let floats = [float(0.1f32), float(7.0), float(-0.0), float(1e21), float(f32::NEG_INFINITY)];
        assert_eq!(floats.map(Option::unwrap), ["0.1", "7", "0", "1000000000000000000000", "-infinity"]);
    }

    #[test]
    fn times_have_a_fraction_only_if_they_need_one() {
        assert_eq!([19_783, -1, -719_529].map(date), ["2024-03-01", "1969-12-31", "-0001-12-31"]);
        assert_eq!([2_932_897, i32::MAX, -i32::MAX].map(date), ["+10000-01-01", "infinity", "-infinity"]);
        assert_eq!(timestamp(1_709_287_200_000, TimeUnit::Millis), "2024-03-01T10:00:00Z");
        assert_eq!(timestamp(-950, TimeUnit::Millis), "1969-12-31T23:59:59.05Z");
        assert_eq!(timestamp(1, TimeUnit::Nanos), "1970-01-01T00:00:00.000000001Z");
        assert_eq!(timestamp(i64::MIN, TimeUnit::Micros), "-infinity");
        assert_eq!(time_of_day(36_000_500_000, TimeUnit::Micros), "10:00:00.5");
        assert_eq!(time_of_day(-90_600_000, TimeUnit::Millis), "-25:10:00");
    }
}
