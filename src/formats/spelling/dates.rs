//! Dates and times of day in spellings that do not sort as text.

use chrono::NaiveDate;

use crate::Result;
use crate::formats::{excerpt, malformed};
use crate::value::is_digits;

const MONTHS: &str = "january february march april may june july august september october november december";

/// As in POSIX, a year of two digits is in the 1900s from this on.
const PIVOT_YEAR: u32 = 69;

/// What `01/02/2024` starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// It is the first of February.
    DayFirst,
    /// It is the second of January.
    MonthFirst,
}

/// A date as it was written, whose day and month may not be told apart yet.
pub struct Date {
    year: u32,
    /// The other two numbers, as they were written.
    rest: [u32; 2],
    /// Their order, if the spelling shows it.
    order: Option<DateOrder>,
    /// Empty, or a space and the time on a clock of 24 hours.
    time: String,
}

/// Is this a date in any spelling?
pub fn is_date(text: &str) -> bool {
    is_iso(text) || Date::parse(text).is_some()
}

/// Does the text start as `2024-02-01` does?
pub fn is_iso(text: &str) -> bool {
    let fits = |(byte, pattern): (u8, u8)| if pattern == b'-' { byte == b'-' } else { byte.is_ascii_digit() };
    text.len() >= 10 && text.bytes().zip(*b"yyyy-mm-dd").all(fits)
}

impl Date {
    /// Reads any spelling but that of ISO 8601.
    pub fn parse(text: &str) -> Option<Self> {
        if !(6..=40).contains(&text.len()) || is_iso(text) {
            return None;
        }
        let (date, time) = match text.find(':') {
            Some(colon) => {
                text[..colon].rsplit_once(' ').and_then(|(date, _)| Some((date, time(&text[date.len() + 1..])?)))?
            }
            None => (text, String::new()),
        };
        let mut parts = date.split(['/', '.', '-', ' ', ',']).filter(|part| !part.is_empty());
        let (parts, None) = ([parts.next()?, parts.next()?, parts.next()?], parts.next()) else { return None };
        let small = |part: &str| part.parse().ok().filter(|number| (1..=31).contains(number) && part.len() <= 2);
        let (year, rest, order) = match (month(parts[0]), month(parts[1])) {
            (Some(month), _) => (parts[2], [month, small(parts[1])?], Some(DateOrder::MonthFirst)),
            (_, Some(month)) => (parts[2], [small(parts[0])?, month], Some(DateOrder::DayFirst)),
            _ if !['/', '.', '-'].iter().any(|&mark| date.matches(mark).count() == 2) => return None,
            _ if parts[0].len() == 4 => (parts[0], [small(parts[1])?, small(parts[2])?], Some(DateOrder::MonthFirst)),
            // `1.2.10` is a version.
            _ if parts[2].len() == 2 && !date.contains('/') && date.len() < 8 => return None,
            _ => (parts[2], [small(parts[0])?, small(parts[1])?], None),
        };
        let year = match (year.len(), year.parse::<u32>().ok().filter(|_| is_digits(year))?) {
            (2, year) => year + if year < PIVOT_YEAR { 2000 } else { 1900 },
            (4, year) => year,
            _ => return None,
        };
        rest.iter().any(|&number| number <= 12).then_some(Date { year, rest, order, time })
    }

    /// The date in ISO 8601. `order` applies if the spelling shows none, and an error quotes `written`.
    pub fn iso(&self, order: DateOrder, written: &str) -> Result<String> {
        let Date { year, rest: [first, second], time, .. } = self;
        let (month, day) =
            if self.order.unwrap_or(order) == DateOrder::DayFirst { (second, first) } else { (first, second) };
        if NaiveDate::from_ymd_opt(year.cast_signed(), *month, *day).is_none() {
            let message = format!("{} is no date: there is no day {day} in month {month}", excerpt(written));
            return Err(malformed(message).with_hint("`--dates` may be the wrong way round"));
        }
        Ok(format!("{year:04}-{month:02}-{day:02}{time}"))
    }
}

/// The number of an English month, whose name may be cut to three letters or more.
fn month(word: &str) -> Option<u32> {
    let is_named =
        |name: &str| word.len() >= 3 && name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    MONTHS.split(' ').zip(1..).find(|(name, _)| is_named(name)).map(|(_, number)| number)
}

/// Is this a time of day that does not sort as text, such as `9:30` or `10:15 PM`?
pub fn is_loose_time(text: &str) -> bool {
    matches!(text.as_bytes(), [_, b':', _, _, ..] | [_, _, b':', _, _, ..])
        && time(text).is_some_and(|sortable| sortable.trim_start() != text)
}

/// `9:05 PM` as ` 21:05`.
fn time(text: &str) -> Option<String> {
    let lower = text.to_ascii_lowercase();
    let (hour, rest) = lower.split_once(':')?;
    let hour: u32 = hour.parse().ok().filter(|&hour| hour < 24)?;
    let (hour, rest) = match (rest.strip_suffix("am"), rest.strip_suffix("pm")) {
        (Some(rest), _) => (hour % 12, rest.trim_end()),
        (_, Some(rest)) => (hour % 12 + 12, rest.trim_end()),
        _ => (hour, rest),
    };
    rest.split([':', '.']).all(is_digits).then(|| format!(" {hour:02}:{rest}"))
}
