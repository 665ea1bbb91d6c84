//! Exponents written out, since `<` takes only a plain decimal for a number.

use super::number::Decimal;
use crate::limits::DECIMAL_DIGITS;

/// The greatest exponent that [`Expansion::Shortest`] writes out. A double has none above 324.
const DOUBLE_EXPONENT: u64 = 400;

/// How to write a number out. Values are compared as text, so each kind of input must keep to its spelling.
#[derive(Clone, Copy, PartialEq)]
pub enum Expansion {
    /// For the cells of a file: `10e-1` is `1`, and `-0e0` is `-0`.
    Shortest,
    /// For change events, where zeros that pass the point are a column's scale: `10e-1` is `1.0`, and `-0e0` is `0`.
    KeepScale,
}

/// The plain decimal `mantissa` times ten to the power of `exponent`, unless that takes too many digits.
pub fn expand_exponent(mantissa: &str, exponent: i64, expansion: Expansion) -> Option<String> {
    let Decimal { sign, whole, fraction } = Decimal::parse(mantissa)?;
    let scale = (fraction.len() as i64).checked_sub(exponent)?;
    let places = usize::try_from(scale.unsigned_abs()).ok().filter(|&places| match expansion {
        Expansion::Shortest => exponent.unsigned_abs() <= DOUBLE_EXPONENT,
        Expansion::KeepScale => places <= DECIMAL_DIGITS,
    })?;
    let digits = [whole, fraction].concat();
    let (digits, is_shortest) = (digits.trim_start_matches('0'), expansion == Expansion::Shortest);
    Some(if scale > 0 {
        let padded = "0".repeat((places + 1).saturating_sub(digits.len())) + digits;
        let (whole, fraction) = padded.split_at(padded.len() - places);
        let fraction = if is_shortest { fraction.trim_end_matches('0') } else { fraction };
        format!("{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
    } else if digits.is_empty() {
        format!("{}0", if is_shortest { sign } else { "" })
    } else {
        format!("{sign}{digits}{}", "0".repeat(places))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_expansions_differ_in_trailing_zeros_the_sign_of_zero_and_range() {
        let both = |mantissa, exponent| {
            [Expansion::Shortest, Expansion::KeepScale]
                .map(|it| expand_exponent(mantissa, exponent, it).unwrap_or_default())
        };
        assert_eq!(both("1.50", 7), ["15000000"; 2]);
        assert_eq!(both("-01.250", -2), ["-0.0125"; 2]);
        assert_eq!(both("1200", -3), ["1.2", "1.200"]);
        assert_eq!(both("-0", -2), ["-0", "-0.00"]);
        assert_eq!(both("-0.0", 2), ["-0", "0"]);
        assert_eq!(both("1", 400).map(|text| text.len()), [401, 401]);
        assert_eq!(both("1", 401).map(|text| text.len()), [0, 402]);
        assert_eq!([150_001, -150_001, i64::MIN, i64::MAX].map(|exponent| both("1", exponent)), [[""; 2]; 4]);
    }
}
