//! The user's choice of which worker owns which element.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::store::ViewId;
use crate::stream::Datum;
use crate::{Reader, ToValue, Value};

/// The number of consecutive integers in a part of the default partition.
const BLOCK: i64 = 1 << 16;

/// A balanced partition is found from about so many elements at most.
const MOST_SORTED: usize = 1 << 17;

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
pub struct Partition(pub(crate) Arc<PartitionRule>);

/// Every rule but a function can be sent to other processes.
#[derive(Clone, Default, Serialize, Deserialize)]
pub enum PartitionRule {
    #[default]
    Blocks,
    /// The first value of each part but the first, in ascending order.
    Ranges(Vec<Datum>),
    Table(HashMap<Datum, usize, foldhash::fast::RandomState>),
    #[serde(skip)]
    Function(Arc<dyn Fn(Value<'_>) -> usize + Send + Sync>),
}

impl Partition {
    /// A new part starts at each of these values. Integers come first, by size. Texts follow by length and then by
    /// code point, which puts `v9` before `v10`.
    pub fn ranges(starts: impl IntoIterator<Item: ToValue>) -> Self {
        let mut starts: Vec<Datum> = starts.into_iter().map(Datum::new).collect();
        starts.sort_by(|left, right| range_order(left.value(), right.value()));
        Partition(Arc::new(PartitionRule::Ranges(starts)))
    }

    /// [Ranges](Self::ranges) that share out the elements of a database, or of a sample, evenly among `parts`. With
    /// fewer elements than that it is the default.
    pub fn balanced(sample: &Reader, parts: usize) -> Self {
        let step = 1 + sample.rows(ViewId::DOMAIN) / MOST_SORTED.max(parts.saturating_mul(2));
        let mut elements: Vec<Value<'_>> = sample.entries(ViewId::DOMAIN).step_by(step).collect();
        if elements.len() < parts {
            return Partition::default();
        }
        elements.sort_unstable_by(|&left, &right| range_order(left, right));
        Partition::ranges((1..parts).map(|part| elements[part * elements.len() / parts]))
    }

    /// The listed elements have these parts, and all others those of the default. Every worker holds the table.
    pub fn table(parts: impl IntoIterator<Item = (impl ToValue, usize)>) -> Self {
        let parts = parts.into_iter().map(|(value, part)| (Datum::new(value), part));
        Partition(Arc::new(PartitionRule::Table(parts.collect())))
    }

    /// The parts that a function gives. It must always give the same for a value, and is called for every value of
    /// every change.
    pub fn function(part: impl Fn(Value<'_>) -> usize + Send + Sync + 'static) -> Self {
        Partition(Arc::new(PartitionRule::Function(Arc::new(part))))
    }

    /// The part of an element.
    #[inline]
    pub fn part(&self, element: impl ToValue) -> usize {
        let value = element.to_value();
        match &*self.0 {
            PartitionRule::Blocks => default_part(value),
            PartitionRule::Ranges(starts) => starts.partition_point(|start| range_order(start.value(), value).is_le()),
            PartitionRule::Table(parts) => {
                parts.get(&Datum::new(value)).copied().unwrap_or_else(|| default_part(value))
            }
            PartitionRule::Function(part) => part(value),
        }
    }
}

impl fmt::Debug for Partition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            PartitionRule::Blocks => f.write_str("Partition::default()"),
            PartitionRule::Ranges(starts) => write!(f, "Partition::ranges({starts:?})"),
            PartitionRule::Table(parts) => write!(f, "Partition::table(<{} elements>)", parts.len()),
            PartitionRule::Function(_) => f.write_str("Partition::function(..)"),
        }
    }
}

#[inline]
fn range_order(left: Value<'_>, right: Value<'_>) -> Ordering {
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

/// Every process must find the same part, so a text is hashed by a checksum, which has no random seed.
fn default_part(value: Value<'_>) -> usize {
    let of_number = |number: i64| number.div_euclid(BLOCK) as u32;
    let of_text = || {
        let text = value.text();
        let digits = &text[text.trim_end_matches(|c: char| c.is_ascii_digit()).len()..];
        digits.parse().map_or_else(|_| crc32fast::hash(text.as_bytes()), of_number)
    };
    value.as_i64().map_or_else(of_text, of_number) as usize
}
