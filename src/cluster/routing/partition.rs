//! Which worker owns an element.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::store::ViewId;
use crate::stream::Datum;
use crate::{Reader, ToValue, Value};

/// The integers in one of the default ranges.
const BLOCK: i64 = 1 << 16;

/// Gives every element a part. Worker `part % workers` owns it.
///
/// Any partition gives the right answers, provided that all workers have the same. One that keeps neighbours together
/// gives small halos.
///
/// The default makes a part of each 65,536 consecutive integers. A text counts as the number that it ends in, so that
/// `v17` goes with `v18`, and is hashed if it ends in none.
///
/// ```
/// use nearfar::stream::Partition;
///
/// let halves = Partition::ranges([500]);
/// assert_eq!((halves.part(499), halves.part(500)), (0, 1));
///
/// let by_country = Partition::table([("Oslo", 0), ("Bergen", 0), ("Lund", 1)]);
/// assert_eq!(by_country.part("Lund"), 1);
/// ```
#[derive(Clone, Default)]
pub struct Partition(Rule);

#[derive(Clone, Default)]
enum Rule {
    #[default]
    Blocks,
    /// The first value of each part but the first, in ascending order.
    Ranges(Arc<[Datum]>),
    Table(Arc<HashMap<Datum, usize>>),
    Function(Arc<dyn Fn(Value<'_>) -> usize + Send + Sync>),
}

/// A partition as it is sent to other processes.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Listed {
    Ranges(Vec<Datum>),
    Table(Vec<(Datum, usize)>),
}

impl Partition {
    /// A new part starts at each of these values. Integers come first, by size. Texts follow by length and then by
    /// code point, which puts `v9` before `v10`.
    pub fn ranges(starts: impl IntoIterator<Item: ToValue>) -> Self {
        let mut starts: Vec<Datum> = starts.into_iter().map(Datum::new).collect();
        starts.sort_by(|left, right| order(left.value(), right.value()));
        Partition(Rule::Ranges(starts.into()))
    }

    /// [Ranges](Self::ranges) that share out the elements of a database, or of a sample, evenly among `parts`. With
    /// fewer elements than that it is the default.
    pub fn balanced(sample: &Reader, parts: usize) -> Self {
        let mut elements: Vec<Value<'_>> = sample.entries(ViewId::DOMAIN).collect();
        if elements.len() < parts {
            return Partition::default();
        }
        elements.sort_unstable_by(|&left, &right| order(left, right));
        Partition::ranges((1..parts).map(|part| elements[part * elements.len() / parts]))
    }

    /// The listed elements have these parts, and all others those of the default. Every worker holds the table.
    pub fn table(parts: impl IntoIterator<Item = (impl ToValue, usize)>) -> Self {
        Partition(Rule::Table(Arc::new(parts.into_iter().map(|(value, part)| (Datum::new(value), part)).collect())))
    }

    /// The parts that a function gives. It must always give the same for a value, and is called for every value of
    /// every change.
    pub fn function(part: impl Fn(Value<'_>) -> usize + Send + Sync + 'static) -> Self {
        Partition(Rule::Function(Arc::new(part)))
    }

    /// The part of an element.
    pub fn part(&self, element: impl ToValue) -> usize {
        self.part_of(element.to_value())
    }

    #[inline]
    pub(crate) fn part_of(&self, value: Value<'_>) -> usize {
        match &self.0 {
            Rule::Blocks => block(value),
            Rule::Ranges(starts) => starts.partition_point(|start| order(start.value(), value).is_le()),
            Rule::Table(parts) => parts.get(&Datum::new(value)).copied().unwrap_or_else(|| block(value)),
            Rule::Function(part) => part(value),
        }
    }

    /// `None` for a function.
    pub(crate) fn listed(&self) -> Option<Listed> {
        match &self.0 {
            Rule::Blocks => Some(Listed::Table(Vec::new())),
            Rule::Ranges(starts) => Some(Listed::Ranges(starts.to_vec())),
            Rule::Table(parts) => Some(Listed::Table(parts.iter().map(|(key, &part)| (key.clone(), part)).collect())),
            Rule::Function(_) => None,
        }
    }
}

impl From<Listed> for Partition {
    fn from(listed: Listed) -> Self {
        match listed {
            Listed::Ranges(starts) => Partition::ranges(starts),
            Listed::Table(parts) if parts.is_empty() => Partition::default(),
            Listed::Table(parts) => Partition::table(parts),
        }
    }
}

impl fmt::Debug for Partition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Rule::Blocks => f.write_str("Partition::default()"),
            Rule::Ranges(starts) => write!(f, "Partition::ranges({starts:?})"),
            Rule::Table(parts) => write!(f, "Partition::table(<{} elements>)", parts.len()),
            Rule::Function(_) => f.write_str("Partition::function(..)"),
        }
    }
}

#[inline]
fn order(left: Value<'_>, right: Value<'_>) -> Ordering {
    match (left.as_i64(), right.as_i64()) {
        (Some(left), Some(right)) => left.cmp(&right),
        (Some(_), None) => Ordering::Less,
        (None, Some(_)) => Ordering::Greater,
        (None, None) => {
            let (left, right) = (left.text(), right.text());
            (left.len(), left).cmp(&(right.len(), right))
        }
    }
}

/// It is the same on every machine, so the hash is a checksum.
fn block(value: Value<'_>) -> usize {
    let of_number = |number: i64| number.div_euclid(BLOCK) as u32;
    let of_text = || {
        let text = value.text();
        let digits = &text[text.trim_end_matches(|c: char| c.is_ascii_digit()).len()..];
        digits.parse().map_or_else(|_| crc32fast::hash(text.as_bytes()), of_number)
    };
    value.as_i64().map_or_else(of_text, of_number) as usize
}
