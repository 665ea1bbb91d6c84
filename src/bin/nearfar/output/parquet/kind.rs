//! The narrowest Parquet type from which all the values of a column read back exactly as they are.

use nearfar::Value;

/// The most digits that readers accept in a decimal, which then fits 16 bytes.
pub const DECIMAL_DIGITS: u32 = 38;

#[derive(Clone, Copy, PartialEq)]
pub enum ColumnKind {
    /// No value has been seen.
    Unknown,
    Number {
        /// The most digits before the point, and after it.
        whole: u32,
        scale: u32,
        /// Every value is an `i64`.
        is_integer: bool,
    },
    Text,
}

impl ColumnKind {
    /// The kind that holds `value` too.
    #[inline]
    pub fn with(self, value: Value<'_>) -> Self {
        let (whole, scale, is_integer) = match self {
            _ if value.is_null() => return self,
            ColumnKind::Text => return self,
            ColumnKind::Unknown => (1, 0, true),
            ColumnKind::Number { whole, scale, is_integer } => (whole, scale, is_integer),
        };
        let digits = match value.as_i64() {
            Some(number) => Some((number.unsigned_abs().checked_ilog10().unwrap_or(0) as usize + 1, 0)),
            None => split(&value.text()).map(|(whole, fraction)| (whole.len(), fraction.len())),
        };
        match digits.map(|(before, after)| (before.max(whole as usize), after.max(scale as usize))) {
            Some((whole, scale)) if whole + scale <= DECIMAL_DIGITS as usize => {
                let is_integer = is_integer && value.as_i64().is_some();
                ColumnKind::Number { whole: whole as u32, scale: scale as u32, is_integer }
            }
            _ => ColumnKind::Text,
        }
    }
}

/// The digits before and after the point of a decimal in its shortest plain form. `007` and `1.50` are not in it.
fn split(text: &str) -> Option<(&str, &str)> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let are_digits = !whole.is_empty() && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    let is_padded = whole.len() > 1 && whole.starts_with('0') || fraction.ends_with('0') || digits.ends_with('.');
    (are_digits && !is_padded && text != "-0").then_some((whole, fraction))
}

/// A value of a column of numbers, times ten to the power of the column's `scale`.
pub fn unscaled(value: Value<'_>, scale: u32) -> i128 {
    if let Some(number) = value.as_i64() {
        return i128::from(number) * 10i128.pow(scale);
    }
    let text = value.text();
    let digits =
        text.bytes().filter(u8::is_ascii_digit).fold(0, |number, digit| 10 * number + i128::from(digit - b'0'));
    let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len() as u32);
    digits * 10i128.pow(scale - places) * if text.starts_with('-') { -1 } else { 1 }
}
