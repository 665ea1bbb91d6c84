//! Exact numbers of answers.

use std::fmt;

use num_bigint::BigUint;
use serde::{Serialize, Serializer};

use crate::store::Weight;

/// A number of answers, exact at any size. It prints and serialises as decimal text.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// let mut db = nearfar::Database::new();
/// db.transaction(|tx| (0..1000).try_for_each(|vertex| tx.add_vertex(vertex).map(drop)))?;
/// let count = db.ask("all(a, b, c, d, e, f, g) := true", |reader, all| reader.count(all))?;
/// assert_eq!(count.to_u64(), None);
/// assert_eq!(count.to_string(), "1000000000000000000000");
/// # Ok(()) }
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(Magnitude);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Magnitude {
    Small(u64),
    /// At least 2⁶⁴, so the derived order and equality are those of the numbers.
    Big(Box<BigUint>),
}

impl Count {
    #[inline]
    pub(crate) fn new(weight: Weight) -> Self {
        match weight {
            Weight::Small(number) => Count::from(number.unsigned_abs()),
            Weight::Big(number) => Count(
                u64::try_from(&*number)
                    .map_or_else(|_| Magnitude::Big(Box::new(number.into_parts().1)), Magnitude::Small),
            ),
        }
    }

    /// Are there no answers? For a sentence: is it false?
    #[inline]
    pub fn is_zero(&self) -> bool {
        *self == 0
    }

    /// The number, if it is below 2⁶⁴.
    #[inline]
    pub fn to_u64(&self) -> Option<u64> {
        if let Magnitude::Small(number) = self.0 { Some(number) } else { None }
    }

    /// The number, if it is below 2¹²⁸.
    pub fn to_u128(&self) -> Option<u128> {
        match &self.0 {
            Magnitude::Small(number) => Some(u128::from(*number)),
            Magnitude::Big(number) => u128::try_from(&**number).ok(),
        }
    }

    /// The nearest floating-point number.
    pub fn to_f64(&self) -> f64 {
        self.to_u64().map_or_else(|| self.to_string().parse().unwrap_or(f64::INFINITY), |number| number as f64)
    }
}

impl From<u64> for Count {
    #[inline]
    fn from(number: u64) -> Self {
        Count(Magnitude::Small(number))
    }
}

impl PartialEq<u64> for Count {
    #[inline]
    fn eq(&self, other: &u64) -> bool {
        self.to_u64() == Some(*other)
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Magnitude::Small(number) => number.fmt(f),
            Magnitude::Big(number) => number.fmt(f),
        }
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
