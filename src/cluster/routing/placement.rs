//! Which workers a fact goes to.

use smallvec::SmallVec;

use crate::cluster::routing::partition::Partition;
use crate::stream::Datum;

/// A worker, by its index in timely.
pub type Peer = usize;

/// It applies the polynomials, answers what cannot be sharded, and holds the facts that are about no element.
pub const LEADER: Peer = 0;

pub type Peers = SmallVec<[Peer; 4]>;

/// The same on every worker, but for `me`.
pub struct Layout {
    pub me: Peer,
    pub peers: usize,
    pub partition: Partition,
    /// For each relation that some plan reads, the columns that plans join on.
    pub keys: Vec<Option<Vec<usize>>>,
    /// Then every fact matters to the owner of each of its elements.
    pub reads_domain: bool,
}

impl Layout {
    /// Null has no owner.
    #[inline]
    pub fn owner(&self, value: &Datum) -> Option<Peer> {
        if value.value().is_null() {
            return None;
        }
        let part = self.partition.part_of(value.value());
        // Mostly there is a part for each worker, and a division is slow.
        Some(if part < self.peers { part } else { part % self.peers })
    }

    #[inline]
    pub fn is_foreign(&self, value: &Datum) -> bool {
        self.owner(value).is_some_and(|owner| owner != self.me)
    }

    #[inline]
    pub fn key_columns(&self, relation: u32) -> Option<&[usize]> {
        self.keys.get(relation as usize)?.as_deref()
    }

    /// The elements that a fact is *about*. It links them to one another.
    #[inline]
    pub fn subjects<'a>(&'a self, relation: u32, values: &'a [Datum]) -> impl Iterator<Item = &'a Datum> + Clone {
        let columns = self.key_columns(relation).unwrap_or_default();
        columns.iter().map(|&column| &values[column]).filter(|value| !value.value().is_null())
    }

    /// The workers that get every change to a fact straight from the input, and whether the one owns all its elements.
    #[inline]
    pub fn homes(&self, relation: u32, values: &[Datum]) -> (Peers, bool) {
        let (columns, mut homes) = (self.key_columns(relation), Peers::new());
        if columns.is_none() && !self.reads_domain {
            return (homes, false);
        }
        let (mut first, mut is_split) = (None, false);
        for (column, owner) in values.iter().enumerate().filter_map(|(at, value)| Some((at, self.owner(value)?))) {
            is_split |= *first.get_or_insert(owner) != owner;
            let matters = self.reads_domain || columns.is_some_and(|columns| columns.contains(&column));
            if matters && !homes.contains(&owner) {
                homes.push(owner);
            }
        }
        if homes.is_empty() {
            homes.push(LEADER);
            is_split |= first.is_some();
        }
        (homes, !is_split)
    }
}
