//! The other ways in which programs spell the same number, truth value, time or word.

use crate::Value;
use crate::value::Decimal;

/// Longer values are not respelled.
const LONGEST: usize = 100;

/// The most zeros that are tried after a number, and the widest that one is padded.
const ZEROS: usize = 10;

const TRUTH_VALUES: [[&str; 5]; 2] = [["true", "True", "TRUE", "t", "T"], ["false", "False", "FALSE", "f", "F"]];

/// A timestamp of ISO 8601 or of SQL, such as `2024-05-01 08:00:00.5+02`.
pub struct TimestampText<'a> {
    date: &'a str,
    /// `T` or a space.
    #[cfg_attr(not(feature = "formats"), expect(dead_code))]
    pub separator: char,
    /// Without a fraction's trailing zeros.
    time: &'a str,
    /// The offset from UTC as it is written. It is empty for UTC, and where none is given.
    pub offset: &'a str,
}

impl<'a> TimestampText<'a> {
    /// A date alone has no separator to go by, and is none.
    pub fn parse(text: &'a str) -> Option<Self> {
        let separator = *text.as_bytes().get(10).filter(|byte| matches!(byte, b'T' | b' '))? as char;
        let (date, rest) = (text.get(..10).filter(|date| is_date(date))?, &text[11..]);
        let (time, zone) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(rest.len()));
        let time = if time.contains('.') { time.trim_end_matches('0').trim_end_matches('.') } else { time };
        let offset = if matches!(zone.trim_start(), "Z" | "UTC" | "+00" | "+0000" | "+00:00") { "" } else { zone };
        (time.as_bytes().get(2) == Some(&b':')).then_some(TimestampText { date, separator, time, offset })
    }
}

fn is_date(text: &str) -> bool {
    text.len() == 10
        && text.bytes().zip(0..).all(|(byte, at)| if at == 4 || at == 7 { byte == b'-' } else { byte.is_ascii_digit() })
}

/// What a value may be spelled as elsewhere. The value itself is not among them.
pub fn respellings(value: Value<'_>) -> Vec<String> {
    let text = value.text();
    let (trimmed, mut all) = (text.trim(), Vec::new());
    if trimmed.is_empty() || text.len() > LONGEST {
        return all;
    }
    if let Some(Decimal { sign, whole, fraction }) = Decimal::parse(trimmed) {
        let (sign, whole) = (sign.trim_start_matches('+'), if whole.is_empty() { "0" } else { whole });
        all.extend(
            (fraction.len().max(1)..=ZEROS.max(fraction.len()))
                .map(|places| format!("{sign}{whole}.{fraction:0<places$}")),
        );
        if fraction.is_empty() {
            all.extend((whole.len()..=ZEROS.max(whole.len())).map(|width| format!("{sign}{whole:0>width$}")));
        }
    } else if let Some(time) = TimestampText::parse(trimmed) {
        all.extend(timestamps(time.date, time.time, time.offset));
    } else if is_date(trimmed) {
        all.extend(timestamps(trimmed, "00:00:00", ""));
    } else if let Some(spellings) = TRUTH_VALUES.iter().find(|spellings| spellings.contains(&trimmed)) {
        // A single letter is as likely to be a name or a code, so only a word is taken for one.
        all.extend(
            spellings.iter().filter(|other| trimmed.len() > 1 || other.len() > 1).map(|&other| other.to_owned()),
        );
    } else if trimmed.chars().nth(1).is_some() {
        let (lower, first) = (trimmed.to_lowercase(), trimmed.ceil_char_boundary(1));
        all.extend([trimmed[..first].to_uppercase() + &trimmed[first..].to_lowercase(), lower, trimmed.to_uppercase()]);
    }
    all.push(trimmed.to_owned());
    all.retain(|other| *other != text);
    all
}

fn timestamps(date: &str, time: &str, offset: &str) -> Vec<String> {
    let time = if time.len() == "12:00".len() { format!("{time}:00") } else { time.to_owned() };
    let (seconds, fraction) = time.split_once('.').unwrap_or((&time, ""));
    let mut times = Vec::from_iter([3, 6, 7, 9].map(|places| format!("{seconds}.{fraction:0<places$}")));
    times.extend([Some(&*time), time.strip_suffix(":00")].into_iter().flatten().map(str::to_owned));
    let zones = if offset.is_empty() { &["", "Z", "+00", "+00:00", " UTC"][..] } else { &[offset] };
    let mut all = Vec::from_iter((time == "00:00:00" && offset.is_empty()).then(|| date.to_owned()));
    for (separator, time) in
        ['T', ' '].into_iter().flat_map(|separator| times.iter().map(move |time| (separator, time)))
    {
        all.extend(zones.iter().map(|zone| format!("{date}{separator}{time}{zone}")));
    }
    all
}

/// Do these words differ by what looks like a slip of the hand? Names that differ in a digit or at the start are taken to be meant.
pub fn is_typo(one: &str, other: &str) -> bool {
    let (shorter, longer) = (one.len().min(other.len()), one.len().max(other.len()));
    if shorter < 3 || !(4..=LONGEST).contains(&longer) || longer - shorter > 2 {
        return false;
    }
    let initial = |text: &str| text.chars().flat_map(char::to_lowercase).next();
    if initial(one) != initial(other)
        || one.bytes().filter(u8::is_ascii_digit).ne(other.bytes().filter(u8::is_ascii_digit))
    {
        return false;
    }
    let (one, other) = (one.to_lowercase(), other.to_lowercase());
    let is_plural = |plural: &str, singular: &str| plural.strip_suffix("es") == Some(singular);
    strsim::osa_distance(&one, &other) <= 1 || is_plural(&one, &other) || is_plural(&other, &one)
}

/// What the value may stand for, however it is spelled. Two values that share one of these are alike. This finds
/// more than [`respellings`] do, but only between values that are both at hand.
pub fn meanings(text: &str) -> Vec<String> {
    let (text, mut all) = (text.trim(), Vec::new());
    if text.len() > LONGEST {
        return all;
    }
    #[cfg(feature = "formats")]
    {
        use crate::formats::spelling::{Date, DateOrder, DecimalMark, plain};
        let numbers = [DecimalMark::Point, DecimalMark::Comma].into_iter().filter_map(|mark| plain(text, mark));
        // A plain decimal means itself, though `1.500` could have a thousands mark.
        let numbers = numbers.take(if Decimal::parse(text).is_some() { 1 } else { 2 });
        all.extend(
            numbers.filter_map(|it| Decimal::parse(&it).map(|it| format!("{}{}.{}", it.sign, it.whole, it.fraction))),
        );
        let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
        all.extend(Date::parse(text).into_iter().flat_map(|date| orders.map(|order| date.iso(order, text))).flatten());
    }
    if text.contains(':') && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b':') {
        let time = if text.matches(':').count() == 1 { format!("{text}:00") } else { text.to_owned() };
        all.push(format!("{time:0>8}"));
    }
    all.push(text.to_lowercase());
    all
}

/// The short ways to write `true` or `false`, which are such only in a column that has nothing else.
pub fn truth_of(text: &str) -> Option<bool> {
    match &*text.to_ascii_lowercase() {
        "true" | "t" | "yes" | "y" | "1" => Some(true),
        "false" | "f" | "no" | "n" | "0" => Some(false),
        _ => None,
    }
}
