//! What a timestamp did in one worker, as it is collected there and reported to the aggregator.

use serde::{Deserialize, Serialize};

use super::batch::CommitIndex;
use super::wire::{Addressed, COORDINATOR, WireWeight, WorkerId};
use crate::store::Weight;
use crate::stream::AnswerChange;

#[derive(Clone, Serialize, Deserialize)]
pub enum WorkerReport {
    Sizes(Vec<SizeDelta>),
    /// Each change comes with its commit and the index of its query.
    Changes(Vec<(CommitIndex, usize, AnswerChange)>),
    Failed(String),
}

/// A change in a worker's share of a size. The sizes are those of the shards' views, and then a count for each query.
#[derive(Clone, Serialize, Deserialize)]
pub struct SizeDelta {
    pub commit: CommitIndex,
    pub size: usize,
    pub delta: WireWeight,
}

/// The partial aggregates of one database, and the results that it has not reported yet.
pub struct PartialResults {
    pub sizes: Vec<Weight>,
    deltas: Vec<SizeDelta>,
    changes: Vec<(CommitIndex, usize, AnswerChange)>,
}

impl PartialResults {
    pub fn new(sizes: usize) -> Self {
        PartialResults { sizes: vec![Weight::ZERO; sizes], deltas: Vec::new(), changes: Vec::new() }
    }

    /// Says whether the size has changed.
    pub fn set_size(&mut self, commit: CommitIndex, size: usize, value: Weight) -> bool {
        let differs = value != self.sizes[size];
        if differs {
            self.deltas.push(SizeDelta { commit, size, delta: (&value - &self.sizes[size]).into() });
            self.sizes[size] = value;
        }
        differs
    }

    pub fn add_changes(&mut self, commit: CommitIndex, query: usize, changes: impl Iterator<Item = AnswerChange>) {
        self.changes.extend(changes.map(|change| (commit, query, change)));
    }

    /// Drops the gains and losses of an answer that cancel out.
    pub fn consolidate(&mut self) {
        let mut all = std::mem::take(&mut self.changes);
        all.sort_unstable();
        for run in all.chunk_by(|(_, query, left), (_, other, right)| query == other && left.row() == right.row()) {
            // Gains and losses alternate in time, so after sorting the more frequent kind is in the middle.
            self.changes.extend((run.len() % 2 == 1).then(|| run[run.len() / 2].clone()));
        }
    }

    /// The deltas go to the coordinator, and the changes to `changes_to`.
    pub fn take_reports(&mut self, changes_to: WorkerId) -> impl Iterator<Item = Addressed<WorkerReport>> + use<> {
        let (deltas, changes) = (std::mem::take(&mut self.deltas), std::mem::take(&mut self.changes));
        let sizes = (!deltas.is_empty()).then_some((COORDINATOR, WorkerReport::Sizes(deltas)));
        sizes.into_iter().chain((!changes.is_empty()).then_some((changes_to, WorkerReport::Changes(changes))))
    }
}
