//! The lines that a long stream is made of, `+ edge(1, 2)`, `- edge(a, b)` and `count q`, read in one pass.
//!
//! Whatever has a quote, a comment, a mistake or more than ASCII is left to [`Statement`](super::Statement),
//! which reads these lines too, and in the same way.

use smallvec::SmallVec;

use super::scanner::is_value_mark;
use crate::Value;

/// An update of a wider relation allocates.
const INLINE_VALUES: usize = 8;

/// An integer of so many digits cannot overflow.
const SAFE_DIGITS: usize = 18;

pub type Values<'a> = SmallVec<[Value<'a>; INLINE_VALUES]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Insert,
    Delete,
    Count,
}

/// A line apart from its values.
#[derive(Clone, Copy)]
pub struct Plain<'a> {
    pub verb: Verb,
    pub name: &'a str,
}

impl<'a> Plain<'a> {
    /// Adds the values of an update to `values`.
    #[inline(always)]
    pub fn parse(line: &'a str, values: &mut Values<'a>) -> Option<Self> {
        let bytes = line.as_bytes();
        let past_space = |at: usize| at + usize::from(bytes.get(at) == Some(&b' '));
        let (verb, start) = match bytes {
            [b'+', ..] => (Verb::Insert, past_space(1)),
            [b'-', ..] => (Verb::Delete, past_space(1)),
            _ => return counted_name(line).map(|name| Plain { verb: Verb::Count, name }),
        };
        let mut at = start + bytes[start..].iter().position(|&byte| !is_name_byte(byte))?;
        let name = line.get(start..at).filter(|name| !name.is_empty() && bytes[at] == b'(')?;
        loop {
            let (value, end) = value(line, past_space(at + 1))?;
            values.push(value);
            match bytes[end..] {
                [b')'] => return Some(Plain { verb, name }),
                [b',', ..] => at = end,
                _ => return None,
            }
        }
    }
}

/// Is this line plainly a whole statement? That spares working out its [`Outline`](super::Outline).
#[cfg(feature = "formats")]
#[inline]
pub fn is_whole(line: &str) -> bool {
    matches!(line.as_bytes(), [b'+' | b'-', inside @ .., b')'] if !inside.contains(&b'#'))
        || counted_name(line).is_some()
}

/// The `q` of a line that is `count q` and no more.
#[inline(always)]
fn counted_name(line: &str) -> Option<&str> {
    line.strip_prefix("count ").filter(|name| !name.is_empty() && name.bytes().all(is_name_byte))
}

#[inline(always)]
fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The bare word at `start`, and where it ends.
#[inline(always)]
fn value(line: &str, start: usize) -> Option<(Value<'_>, usize)> {
    let (bytes, mut end, mut number) = (line.as_bytes(), start, 0i64);
    while let digit @ 0..=9 = bytes.get(end)?.wrapping_sub(b'0') {
        number = number.wrapping_mul(10).wrapping_add(digit.into());
        end += 1;
    }
    if matches!(bytes[end], b',' | b')') && (1..=SAFE_DIGITS).contains(&(end - start)) && bytes[start] != b'0' {
        return Some((number.into(), end));
    }
    end += bytes[end..].iter().position(|&byte| !is_name_byte(byte) && !is_value_mark(byte))?;
    match line.get(start..end)? {
        "" => None,
        "_" => Some((Value::NULL, end)),
        word => Some((word.into(), end)),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::ToValue;
    use crate::syntax::statements::{Statement, UpdateStatement};

    const LINES: &str = concat!(
        "(count |[+-] ?)[ar_1]{0,2}",
        r"(\(( ?(0|7|_|a|-|\.|9223372036854775807|é|#| ){1,2},){0,2} ?[0-9a_+]{0,3}\)[ x]?)?"
    );

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 5_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn a_plain_line_means_what_its_statement_does(line in LINES) {
            let mut values = Values::new();
            let Some(Plain { verb, name }) = Plain::parse(&line, &mut values) else { return Ok(()) };
            match (verb, Statement::parse(&line).unwrap()) {
                (Verb::Count, Statement::Count(counted)) => prop_assert_eq!(name, counted.item),
                (Verb::Insert, Statement::Update(UpdateStatement::Insert(atom)))
                | (Verb::Delete, Statement::Update(UpdateStatement::Delete(atom))) => {
                    prop_assert_eq!(name, atom.name.item);
                    prop_assert_eq!(values.to_vec(), Vec::from_iter(atom.values.item.iter().map(ToValue::to_value)));
                }
                _ => prop_assert!(false, "another statement"),
            }
        }
    }
}
