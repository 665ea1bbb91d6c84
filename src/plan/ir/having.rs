//! Conditions on the weight of a row.

use crate::store::Weight;

/// "The weight, or its remainder, is from `least` to `most`." It never accepts zero, so an atom with a tally is true
/// only on rows that are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Having {
    pub modulus: Option<u64>,
    /// At least one.
    pub least: u64,
    pub most: Option<u64>,
}

impl Having {
    /// The row is there.
    pub const PRESENT: Having = Having::at_least(1);

    pub const fn at_least(least: u64) -> Self {
        Having { modulus: None, least, most: None }
    }

    #[inline(always)]
    pub fn accepts(&self, weight: &Weight) -> bool {
        match (weight, self.modulus) {
            (Weight::Small(number), None) => self.spans(*number as u64),
            _ => self.accepts_remainder_or_big(weight),
        }
    }

    #[inline(never)]
    fn accepts_remainder_or_big(&self, weight: &Weight) -> bool {
        let number = match (weight.small(), self.modulus) {
            (Some(number), Some(modulus)) => Ok(number as u64 % modulus),
            (_, Some(modulus)) => u64::try_from(weight.big() % modulus),
            (_, None) => u64::try_from(weight.big()),
        };
        number.map_or(self.most.is_none(), |number| self.spans(number))
    }

    #[inline(always)]
    fn spans(&self, number: u64) -> bool {
        self.least <= number && self.most.is_none_or(|most| number <= most)
    }
}

/// Any range of numbers or remainders, which may be empty, hold everything, or start at zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub modulus: Option<u64>,
    pub least: u64,
    pub most: Option<u64>,
}

/// A [`Range`] in terms of tallies.
pub enum Test {
    Always(bool),
    Is(Having),
    IsNot(Having),
}

impl Range {
    /// What `exists` asks for.
    pub const SOME: Range = Range { modulus: None, least: 1, most: None };

    pub fn test(self) -> Test {
        let Range { modulus, least, most } = self;
        let highest = modulus.map_or(u64::MAX, |modulus| modulus - 1);
        match (least, most.filter(|&most| most < highest)) {
            _ if least > most.unwrap_or(highest).min(highest) => Test::Always(false),
            (0, None) => Test::Always(true),
            (0, Some(most)) => Test::IsNot(Having { modulus, least: most + 1, most: None }),
            (least, most) => Test::Is(Having { modulus, least, most }),
        }
    }
}
