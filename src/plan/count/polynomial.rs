//! The number of answers as an arithmetic circuit over the sizes of views.

use crate::plan::ir::Formula;
use crate::store::ViewId;

/// The place of a number in a [`Polynomial`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NumberId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    Rows(ViewId),
    /// The sum of the weights of a view.
    Total(ViewId),
    /// One if the sentence holds, else zero.
    Holds(Formula),
    Sum(Vec<NumberId>),
    Product(Vec<NumberId>),
    Difference(NumberId, NumberId),
}

/// Numbers that each use earlier ones only. The last is the count.
#[derive(Clone, Debug, Default)]
pub struct Polynomial(pub Vec<Number>);

impl Polynomial {
    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.0.iter().flat_map(|number| match number {
            Number::Rows(view) | Number::Total(view) => vec![*view],
            Number::Holds(sentence) => sentence.views().collect(),
            _ => Vec::new(),
        })
    }
}
