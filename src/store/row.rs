//! What a row is made of.

use smallvec::SmallVec;

/// An element's slot, which is also its place in the element order. A plain word, since rows lie in flat arrays of
/// words with their weights between them.
pub type Element = u32;

/// The slot that stands for an empty cell. It is never in the domain.
pub const NULL: Element = 0;

/// An owned row. One no longer than the head of a query needs no allocation.
pub type Tuple = SmallVec<[Element; crate::limits::QUERY_ARITY]>;

/// What kind of rows a table holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub arity: usize,
    /// Without weights, every row weighs one.
    pub weighted: bool,
    /// The table is binary, and its writer keeps it equal to its own reverse.
    pub symmetric: bool,
}

impl Shape {
    /// A weight for each of some elements.
    pub const WEIGHTS: Shape = Shape { arity: 1, weighted: true, symmetric: false };
}
