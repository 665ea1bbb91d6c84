//! Which workers must hold a fact, given the partition and the columns that the plans join on.

use smallvec::SmallVec;

use super::partition::Partition;
use crate::cluster::messages::{COORDINATOR, WorkerId};
use crate::stream::Datum;

pub type WorkerList = SmallVec<[WorkerId; 4]>;

/// All workers have the same placement, except for `me`.
pub struct Placement {
    pub me: WorkerId,
    pub workers: usize,
    pub partition: Partition,
    /// For each relation, the columns that plans join on, or `None` if no plan reads it.
    pub key_columns: Vec<Option<Vec<usize>>>,
    /// Some plan reads the domain, so the owner of an element needs every fact that mentions it.
    pub reads_domain: bool,
}

impl Placement {
    /// Null has no owner.
    #[inline]
    pub fn owner(&self, value: &Datum) -> Option<WorkerId> {
        if value.value().is_null() {
            return None;
        }
        let part = self.partition.part(value);
        // There is usually one part for each worker, and a division is slow.
        Some(if part < self.workers { part } else { part % self.workers })
    }

    #[inline]
    pub fn is_foreign(&self, value: &Datum) -> bool {
        self.owner(value).is_some_and(|owner| owner != self.me)
    }

    #[inline]
    pub fn key_columns(&self, relation: u32) -> Option<&[usize]> {
        self.key_columns.get(relation as usize)?.as_deref()
    }

    /// The *keys* of a fact: the elements in its key columns. A fact links its keys, and no other elements.
    #[inline]
    pub fn keys<'a>(&'a self, relation: u32, values: &'a [Datum]) -> impl Iterator<Item = &'a Datum> + Clone {
        let columns = self.key_columns(relation).unwrap_or_default();
        columns.iter().map(|&column| &values[column]).filter(|value| !value.value().is_null())
    }

    /// The workers to which the router sends a fact's updates, and whether that is one that owns all its elements.
    #[inline]
    pub fn destinations(&self, relation: u32, values: &[Datum]) -> (WorkerList, bool) {
        let (columns, mut workers) = (self.key_columns(relation), WorkerList::new());
        if columns.is_none() && !self.reads_domain {
            return (workers, false);
        }
        let (mut first_owner, mut is_split) = (None, false);
        for (column, owner) in values.iter().enumerate().filter_map(|(at, value)| Some((at, self.owner(value)?))) {
            is_split |= *first_owner.get_or_insert(owner) != owner;
            let is_needed = self.reads_domain || columns.is_some_and(|columns| columns.contains(&column));
            if is_needed && !workers.contains(&owner) {
                workers.push(owner);
            }
        }
        if workers.is_empty() {
            workers.push(COORDINATOR);
            is_split |= first_owner.is_some();
        }
        (workers, !is_split)
    }
}
