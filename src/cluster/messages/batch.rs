//! Updates to facts, packed into two arrays so that an update needs no allocation of its own.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::stream::Datum;

/// The position of a commit among those that share a timestamp.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CommitIndex(pub u32);

impl CommitIndex {
    /// A commit that only loads facts, and whose changes to answers are not reported.
    pub const LOAD: Self = CommitIndex(0);
    /// The only commit of a timestamp, unless the worker pool has batched several.
    pub const FIRST: Self = CommitIndex(1);
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum UpdateKind {
    /// Adds to the multiplicity of the fact.
    Add(i64),
    /// Makes the fact present or absent, which is idempotent.
    Set(bool),
}

/// An update without its values.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct UpdateHeader {
    /// The index of the relation among the declared ones.
    pub relation: u32,
    pub commit: CommitIndex,
    pub kind: UpdateKind,
    /// The receiver owns every element of the fact, so the update cannot change its halo.
    pub is_interior: bool,
}

impl UpdateHeader {
    /// The header for copying a fact into a halo, or for evicting it.
    pub fn for_halo(relation: u32, is_present: bool) -> Self {
        UpdateHeader { relation, commit: CommitIndex::LOAD, kind: UpdateKind::Set(is_present), is_interior: false }
    }
}

pub type UpdateRef<'a> = (UpdateHeader, &'a [Datum]);

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct UpdateBatch {
    /// Each update with its range of `values`.
    updates: Vec<(UpdateHeader, Range<usize>)>,
    values: Vec<Datum>,
}

/// Updates from the router: for a worker's shard, or for the coordinator's replica of all facts.
#[derive(Clone, Serialize, Deserialize)]
pub enum InputBatch {
    Shard(UpdateBatch),
    Replica(UpdateBatch),
}

impl UpdateBatch {
    pub fn is_empty(&self) -> bool {
        self.updates.is_empty()
    }

    #[inline]
    pub fn push(&mut self, header: UpdateHeader, values: &[Datum]) {
        let start = self.values.len();
        self.values.extend_from_slice(values);
        self.updates.push((header, start..self.values.len()));
    }

    pub fn append(&mut self, mut other: Self) {
        if self.is_empty() {
            *self = other;
            return;
        }
        let shift = self.values.len();
        self.values.append(&mut other.values);
        self.updates.extend(other.updates.into_iter().map(|(header, at)| (header, at.start + shift..at.end + shift)));
    }

    /// The sort is stable, so the updates of one commit keep their order.
    pub fn sort_by_commit(&mut self) {
        if !self.updates.is_sorted_by_key(|(header, _)| header.commit) {
            self.updates.sort_by_key(|(header, _)| header.commit);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = UpdateRef<'_>> + Clone {
        self.with_values(&self.updates)
    }

    /// The updates of each commit. The batch must be sorted.
    pub fn commits(&self) -> impl Iterator<Item = (CommitIndex, impl Iterator<Item = UpdateRef<'_>> + Clone)> {
        let runs = self.updates.chunk_by(|left, right| left.0.commit == right.0.commit);
        runs.map(|run| (run[0].0.commit, self.with_values(run)))
    }

    #[inline]
    fn with_values<'a>(
        &'a self,
        run: &'a [(UpdateHeader, Range<usize>)],
    ) -> impl Iterator<Item = UpdateRef<'a>> + Clone {
        run.iter().map(|(header, range)| (*header, &self.values[range.clone()]))
    }
}
