//! Numbers with a decimal comma, thousands marks, an exponent or an accountant's sign.

use crate::value::{Expansion, expand_exponent, is_digits};

/// Spaces and apostrophes, which group digits whatever the decimal mark is.
const GROUPERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// What stands between the whole part of a number and its fraction. The other of the two then groups thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in `1,234.5`.
    Point,
    /// As in `1.234,5`.
    Comma,
}

/// Is this a number as programs write one, such as `-1.5e3`? `inf` and `NaN` are words.
pub fn is_float(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit()) && cell.parse::<f64>().is_ok()
}

/// Is this a number as people write one, with either mark?
pub fn is_number(text: &str) -> bool {
    plain(text, DecimalMark::Point).is_some() || plain(text, DecimalMark::Comma).is_some()
}

/// The mark with which alone this is a number: a comma for `2,5`, and none for `2,500`.
pub fn only_mark(text: &str) -> Option<DecimalMark> {
    let mut marks = [DecimalMark::Point, DecimalMark::Comma].into_iter().filter(|&mark| plain(text, mark).is_some());
    marks.next().filter(|_| marks.next().is_none())
}

/// Is this like `1.500`, which is 1500 where decimals follow a comma?
#[inline]
pub fn point_may_group(text: &str) -> bool {
    matches!(text.as_bytes(), [.., b'.', _, _, _]) && is_number(text) && only_mark(text).is_none()
}

/// The number as digits with an optional sign and decimal point.
pub fn plain(text: &str, mark: DecimalMark) -> Option<String> {
    if !text.starts_with(|c: char| c.is_numeric() || "+-−(.,".contains(c)) {
        return None;
    }
    let text: String = text.chars().map(narrow).collect();
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let (sign, unsigned) = match bracketed.or(text.strip_prefix('-')).or(text.strip_suffix('-')) {
        Some(unsigned) => ("-", unsigned),
        None => text.strip_prefix('+').map_or(("", &*text), |unsigned| ("+", unsigned)),
    };
    let (point, grouper) = if mark == DecimalMark::Comma { (',', '.') } else { ('.', ',') };
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unzip();
    let mantissa = mantissa.unwrap_or(unsigned);
    let (whole, fraction) = mantissa.split_once(point).map_or((mantissa, None), |(left, right)| (left, Some(right)));
    let whole = if whole.is_empty() && fraction.is_some() { "0".to_owned() } else { ungrouped(whole, grouper)? };
    let mantissa = match fraction {
        Some(fraction) => is_digits(fraction).then(|| format!("{sign}{whole}.{fraction}"))?,
        None => format!("{sign}{whole}"),
    };
    match exponent {
        None => Some(mantissa),
        // `12e45` is more often a code.
        Some(exponent) if fraction.is_none() && is_digits(exponent) => None,
        Some(exponent) => expand_exponent(&mantissa, exponent.parse().ok()?, Expansion::Shortest),
    }
}

/// The ASCII for a full-width character or a typographic minus.
fn narrow(c: char) -> char {
    match c {
        '−' => '-',
        '！'..='～' => char::from((u32::from(c) - u32::from('！')) as u8 + b'!'),
        _ => c,
    }
}

/// The digits of a whole number, if any marks among them stand between groups of three.
fn ungrouped(whole: &str, grouper: char) -> Option<String> {
    let groups: Vec<&str> = whole.split(|c| c == grouper || GROUPERS.contains(&c)).collect();
    let (first, rest) = groups.split_first()?;
    let is_grouped = first.len() <= 3 && !first.starts_with('0') && rest.iter().all(|group| group.len() == 3);
    (groups.iter().all(|group| is_digits(group)) && (rest.is_empty() || is_grouped)).then(|| groups.concat())
}
