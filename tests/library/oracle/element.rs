//! The values that random tests draw from.

use std::fmt;

use nearfar::{Row, ToValue, Value};
use smallvec::SmallVec;

/// Texts and numbers mixed, with two spellings of one number, so that comparisons meet every kind of pair.
const SPELLED: [&str; 8] = ["a", "2", "b", "10", "02", "-1.5", "B c", "0"];

/// The elements after the spelled ones are integers, offset so that none repeats a spelled number.
const OFFSET: u16 = 100;

/// A value, or null, by its place in one fixed list.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Element(u16);

/// A fact or an answer.
pub type Tuple = SmallVec<[Element; 4]>;

impl Element {
    pub const NULL: Element = Element(u16::MAX);

    /// A value that is in no fact, ever.
    pub const STRANGER: Element = Element(9_000);

    pub fn nth(index: usize) -> Self {
        Element(index.try_into().unwrap())
    }

    /// Reads an answer back from the library.
    pub fn tuple(row: &Row<'_>) -> Tuple {
        row.iter().map(Element::from).collect()
    }

    pub fn text(self) -> String {
        self.to_value().to_string()
    }

    /// The size of the value, if it is a decimal number. None of the list loses precision as a float.
    pub fn number(self) -> Option<f64> {
        self.text().parse().ok()
    }
}

impl From<Value<'_>> for Element {
    fn from(value: Value<'_>) -> Self {
        match value.as_i64() {
            Some(number) if number >= OFFSET.into() => Element(u16::try_from(number).unwrap() - OFFSET),
            _ if value.is_null() => Element::NULL,
            _ => match SPELLED.iter().position(|text| value == *text) {
                Some(index) => Element::nth(index),
                None => panic!("{value:?} was never inserted"),
            },
        }
    }
}

impl ToValue for Element {
    fn to_value(&self) -> Value<'_> {
        match SPELLED.get(usize::from(self.0)) {
            Some(text) => Value::from(*text),
            None if *self == Element::NULL => Value::NULL,
            None => Value::from(self.0 + OFFSET),
        }
    }
}

/// As a constant of the query language.
impl fmt::Debug for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.number() {
            _ if *self == Element::NULL => f.write_str("_"),
            Some(_) => f.write_str(&self.text()),
            None => write!(f, "\"{}\"", self.text()),
        }
    }
}
