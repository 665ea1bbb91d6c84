//! Variables, and the atom that looks up a row of a view and tests its weight, like SQL's `HAVING count(*) >= 2`.

use std::collections::BTreeSet;

use crate::store::{ViewId, Weight};

/// A variable, which is also its place in an assignment. The head of a query or a view is numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

pub type Vars = BTreeSet<Var>;

/// The head of a query or a view with `count` columns.
pub fn first_vars(count: usize) -> Vec<Var> {
    (0..count).map(Var).collect()
}

/// The atom `view(args)`, which holds if `having` accepts the weight of that row. With no arguments it is a sentence.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lookup {
    pub view: ViewId,
    pub args: Vec<Var>,
    pub having: Having,
    /// The view holds the reverse of each pair, so the two arguments may change places.
    pub symmetric: bool,
    /// Reads the view as it was before the last commit. Only the change feed does.
    pub before: bool,
}

impl Lookup {
    pub fn new(view: ViewId, args: Vec<Var>) -> Self {
        Lookup { view, args, having: Having::PRESENT, symmetric: false, before: false }
    }

    /// Is the atom true on exactly the rows of its view? `edge(x, x)` and `v(x) >= 2` are not: they select some.
    pub fn is_plain(&self) -> bool {
        self.having == Having::PRESENT && Vars::from_iter(self.args.iter().copied()).len() == self.args.len()
    }

    pub fn renamed(&self, rename: &impl Fn(Var) -> Var) -> Lookup {
        Lookup { args: self.args.iter().copied().map(rename).collect(), ..*self }
    }
}

/// "The weight, or its remainder, is from `least` to `most`." It never accepts zero, the weight of an absent row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Having {
    pub modulus: Option<u64>,
    /// At least one.
    pub least: u64,
    pub most: Option<u64>,
}

impl Having {
    /// The row is there.
    pub const PRESENT: Having = Having { modulus: None, least: 1, most: None };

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
