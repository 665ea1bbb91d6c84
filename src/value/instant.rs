//! Reading the dates and timestamps of ISO 8601, and the infinities.

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime};

/// A point in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instant {
    NegativeInfinity,
    Finite {
        /// Counted from the start of 1970 in UTC.
        nanoseconds: i128,
    },
    Infinity,
}

impl Instant {
    /// Reads a timestamp, or a date as its midnight. With no offset it is in UTC.
    pub fn parse(text: &str) -> Option<Self> {
        let zoned = text.parse::<DateTime<FixedOffset>>().map(|time| time.naive_utc());
        let local = |_| text.replacen(' ', "T", 1).parse::<NaiveDateTime>();
        let day = |_| text.trim_end_matches('Z').parse::<NaiveDate>().map(|day| day.and_time(NaiveTime::MIN));
        let Ok(time) = zoned.or_else(local).or_else(day).map(|time| time.and_utc()) else { return infinity(text) };
        let nanoseconds = i128::from(time.timestamp()) * 1_000_000_000 + i128::from(time.timestamp_subsec_nanos());
        Some(Instant::Finite { nanoseconds })
    }
}

/// Reads the word, or the date beyond the calendar that a driver has made of PostgreSQL's infinity.
fn infinity(text: &str) -> Option<Instant> {
    /// The date `infinity` overflows on its way through Java, and so lands one day before `-infinity`.
    const OVERFLOWED: &str = "-5877611-06-21";
    let rest = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_beyond_calendar = || {
        let (year, day) = rest.split_once('-')?;
        Some(rest.len() < text.len() && year.parse::<u32>().ok()? >= 290_000 && day.len() >= "01-01".len())
    };
    let is_negative = text.starts_with('-') && !text.starts_with(OVERFLOWED);
    (rest.eq_ignore_ascii_case("infinity") || is_beyond_calendar() == Some(true)).then_some(if is_negative {
        Instant::NegativeInfinity
    } else {
        Instant::Infinity
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_of_an_infinity_is_read() {
        for text in ["infinity", "+Infinity", "-5877611-06-21Z", "+294247-01-10T04:00:25.2Z"] {
            assert_eq!(Instant::parse(text), Some(Instant::Infinity), "{text}");
        }
        for text in ["-infinity", "-5877611-06-22Z", "-290308-12-21T19:59:27.6Z"] {
            assert_eq!(Instant::parse(text), Some(Instant::NegativeInfinity), "{text}");
        }
        assert_eq!(["inf", "555123-4567-89", "-"].map(Instant::parse), [None; 3]);
    }
}
