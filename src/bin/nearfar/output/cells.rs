//! The rows that can be printed.

use nearfar::{Row, Value};

/// What a line of output is made from.
pub trait Cells {
    fn cells(&self) -> impl Iterator<Item = Value<'_>>;
}

impl Cells for Row<'_> {
    fn cells(&self) -> impl Iterator<Item = Value<'_>> {
        self.iter()
    }
}

impl<const N: usize> Cells for [String; N] {
    fn cells(&self) -> impl Iterator<Item = Value<'_>> {
        self.iter().map(|text| Value::from(text.as_str()))
    }
}
