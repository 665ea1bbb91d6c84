//! Decimal numbers of any length, read from text with no rounding.

use std::cmp::Ordering;

/// A number of the form `[+-]DIGITS[.DIGITS]`.
pub struct Decimal<'a> {
    /// As it was written: `+`, `-` or nothing.
    pub sign: &'a str,
    /// The digits before the point, without leading zeros.
    pub whole: &'a str,
    /// The digits after the point, without trailing zeros.
    pub fraction: &'a str,
}

impl<'a> Decimal<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (sign, unsigned) = text.split_at(usize::from(text.starts_with(['+', '-'])));
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
        let trimmed =
            || Decimal { sign, whole: whole.trim_start_matches('0'), fraction: fraction.trim_end_matches('0') };
        (is_digits(whole) && is_digits(fraction)).then(trimmed)
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let is_negative = |it: &Self| it.sign == "-" && it.whole.len() + it.fraction.len() > 0;
        let size = (self.whole.len(), self.whole, self.fraction).cmp(&(other.whole.len(), other.whole, other.fraction));
        is_negative(other).cmp(&is_negative(self)).then(if is_negative(self) { size.reverse() } else { size })
    }
}

/// Is this one ASCII digit or more, and nothing else?
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
