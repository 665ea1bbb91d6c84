//! The dates and times of every `time.precision.mode`, in the one spelling of typed sources.

use serde::Deserialize;

use crate::value::Instant;
use crate::value::typed::{self, INFINITY, NEGATIVE_INFINITY, TimeUnit};

/// What PostgreSQL's `infinity` and `-infinity` become as counts of days, by an overflow in the connector.
const INFINITE_DAYS: [i32; 2] = [-2_147_472_692, -2_147_472_691];

/// What they become as timestamps, in any unit.
const INFINITE_COUNTS: [i64; 2] = [9_223_372_036_825_200_000, -9_223_372_036_832_400_000];

const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

pub fn date(days: i32) -> String {
    match INFINITE_DAYS.map(|infinite| days == infinite) {
        [true, _] => INFINITY.into(),
        [_, true] => NEGATIVE_INFINITY.into(),
        _ => typed::date(days),
    }
}

pub fn timestamp(count: i64, unit: TimeUnit) -> String {
    match count {
        _ if count >= INFINITE_COUNTS[0] => INFINITY.into(),
        _ if count <= INFINITE_COUNTS[1] => NEGATIVE_INFINITY.into(),
        _ => typed::timestamp(count, unit),
    }
}

/// A length of time, in seconds.
pub fn duration(count: &str, unit: TimeUnit) -> Option<String> {
    typed::decimal(count, unit.places().cast_signed())
}

/// A date, a time or a timestamp in ISO 8601, in UTC.
pub fn from_iso(text: &str) -> Option<String> {
    if text.as_bytes().get(2) == Some(&b':') {
        let Instant::Finite { nanoseconds } = Instant::parse(&format!("1970-01-01T{text}"))? else { return None };
        return Some(typed::time_of_day(nanoseconds.rem_euclid(NANOSECONDS_A_DAY) as i64, TimeUnit::Nanos));
    }
    Some(match Instant::parse(text)? {
        Instant::Infinity => INFINITY.into(),
        Instant::NegativeInfinity => NEGATIVE_INFINITY.into(),
        Instant::Finite { nanoseconds } if text.contains(':') => typed::wide_timestamp(nanoseconds, TimeUnit::Nanos),
        Instant::Finite { nanoseconds } => typed::date(nanoseconds.div_euclid(NANOSECONDS_A_DAY).try_into().ok()?),
    })
}

/// Could the connector have written this text for a date or a time? It marks each of those as being in UTC.
pub fn looks_like_iso(text: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_digit() || b"+-:.TZ".contains(&byte);
    text.ends_with('Z') && (9..=40).contains(&text.len()) && text.bytes().all(is_plain)
}

/// A date, a time or a timestamp, as an object of its parts.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parts {
    year: Option<i32>,
    month: Option<u8>,
    day: Option<u8>,
    hour: Option<u8>,
    minute: Option<u8>,
    second: Option<u8>,
    nanos: Option<u32>,
    picoseconds: Option<u64>,
    offset_seconds: Option<i32>,
    special_value: Option<String>,
}

pub fn from_parts(json: &str) -> Option<String> {
    let parts: Parts = serde_json::from_str(json).ok()?;
    if let Some(special) = parts.special_value {
        return Some(if special.starts_with("NEGATIVE") { NEGATIVE_INFINITY } else { INFINITY }.into());
    }
    let days = match parts.year {
        Some(year) => {
            Some(chrono::NaiveDate::from_ymd_opt(year, parts.month?.into(), parts.day?.into())?.to_epoch_days())
        }
        None => None,
    };
    let Some(hour) = parts.hour else { return days.map(typed::date) };
    let seconds = (i128::from(hour) * 60 + i128::from(parts.minute?)) * 60 + i128::from(parts.second?);
    let fraction = parts.nanos.map(u64::from).or(parts.picoseconds.map(|it| it / 1000)).unwrap_or(0);
    let time = (seconds - i128::from(parts.offset_seconds.unwrap_or(0))) * 1_000_000_000 + i128::from(fraction);
    Some(match days {
        Some(days) => typed::wide_timestamp(i128::from(days) * NANOSECONDS_A_DAY + time, TimeUnit::Nanos),
        None => typed::time_of_day(time.rem_euclid(NANOSECONDS_A_DAY) as i64, TimeUnit::Nanos),
    })
}
