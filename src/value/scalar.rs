//! Values: text, compared exactly, with plain integers kept as numbers.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use super::number::Decimal;

/// One cell of a fact or an answer: a text, or null.
///
/// An integer is the same value as its plain decimal text, so `7` is `"7"`, while `"007"` is another value.
///
/// ```
/// use nearfar::Value;
///
/// assert_eq!(Value::from("7"), Value::from(7));
/// assert_eq!(Value::from("007").as_i64(), None);
/// assert_eq!(Value::from(7).to_string(), "7");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value<'a>(pub(crate) Repr<'a>);

/// A value is held in the first variant that fits it, so equal values have equal representations.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Repr<'a> {
    Null,
    Integer(i64),
    Unsigned(u64),
    Text(&'a str),
}

impl<'a> Value<'a> {
    /// The empty cell. It matches `_` only, and never binds a variable.
    pub const NULL: Value<'static> = Value(Repr::Null);

    /// Is this the empty cell?
    pub fn is_null(self) -> bool {
        self.0 == Repr::Null
    }

    /// The number, if the value is a plain integer in range.
    pub fn as_i64(self) -> Option<i64> {
        match self.0 {
            Repr::Integer(number) => Some(number),
            _ => None,
        }
    }

    /// The text, which is empty for null. Only an integer allocates.
    pub fn text(self) -> Cow<'a, str> {
        match self.0 {
            Repr::Text(text) => Cow::Borrowed(text),
            _ => Cow::Owned(self.to_string()),
        }
    }

    /// The order behind `<`: decimal numbers by size, other texts by code point, and none for a mixed pair.
    pub(crate) fn compare(self, other: Value<'_>) -> Option<Ordering> {
        match (self.0, other.0) {
            (Repr::Integer(left), Repr::Integer(right)) => Some(left.cmp(&right)),
            (Repr::Null, _) | (_, Repr::Null) => None,
            _ => {
                let (left, right) = (self.text(), other.text());
                match (Decimal::parse(&left), Decimal::parse(&right)) {
                    (Some(left), Some(right)) => Some(left.compare(&right)),
                    (None, None) => Some(left.cmp(&right)),
                    _ => None,
                }
            }
        }
    }
}

impl<'a> From<&'a str> for Value<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        if !matches!(text.as_bytes(), [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..]) {
            return Value(Repr::Text(text));
        }
        let number = text.parse().map(Repr::Integer).or_else(|_| text.parse().map(Repr::Unsigned));
        Value(number.unwrap_or(Repr::Text(text)))
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Repr::Null => f.pad(""),
            Repr::Integer(number) => number.fmt(f),
            Repr::Unsigned(number) => number.fmt(f),
            Repr::Text(text) => f.pad(text),
        }
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Repr::Null => f.write_str("_"),
            Repr::Text(text) => fmt::Debug::fmt(text, f),
            _ => fmt::Display::fmt(self, f),
        }
    }
}

impl PartialEq<&str> for Value<'_> {
    fn eq(&self, other: &&str) -> bool {
        *self == Value::from(*other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_integers_are_numbers() {
        assert_eq!(Value::from("-12"), Value::from(-12));
        assert_eq!(Value::from("18446744073709551615"), Value::from(u64::MAX));
        for text in ["007", "-0", "+7", "7.0", "7 ", "", "99999999999999999999999"] {
            assert_eq!(Value::from(text).as_i64(), None);
            assert_eq!(Value::from(text).to_string(), text);
        }
    }

    #[test]
    fn numbers_compare_by_size_and_never_with_texts() {
        let compare = |left, right| Value::from(left).compare(Value::from(right));
        let ascending = ["-100", "-9.5", "-0.01", "0", "0.1", "9.50", "010", "99999999999999999999999.5"];
        for pair in ascending.windows(2) {
            assert_eq!(compare(pair[0], pair[1]), Some(Ordering::Less), "{pair:?}");
        }
        assert_eq!(compare("-0.0", "+0"), Some(Ordering::Equal));
        assert_eq!(compare("B", "a"), Some(Ordering::Less));
        assert_eq!(compare("1", "1."), None);
    }
}
