//! The final aggregation: adds up the sizes that the workers report, and turns them into counts and changes.

use crate::cluster::messages::{CommitIndex, SizeDelta, WorkerReport};
use crate::cluster::setup::ShardRole;
use crate::store::Weight;
use crate::stream::AnswerChange;
use crate::{Count, Error, ErrorKind, Result};

/// What a commit did to a query.
#[derive(Clone, Debug)]
pub struct QueryReport {
    /// The position of the commit, from 0, among those that are reported together.
    pub commit: u64,
    /// The position of the query in the order of registration.
    pub query: usize,
    /// What the commit did.
    pub event: QueryEvent,
}

/// A new count, or a change.
#[derive(Clone, Debug)]
pub enum QueryEvent {
    /// The count differs from the last one.
    Count(Count),
    /// An answer was gained or lost.
    Change(AnswerChange),
}

pub struct Aggregator {
    roles: Vec<ShardRole>,
    /// The sizes of the shards' views, summed, and then a count for each query, which the replica reports.
    sizes: Vec<Weight>,
    /// The last count of each query.
    counts: Vec<Option<Weight>>,
    /// If changes are wanted, only sentences are counted, and a new count gains or loses the empty answer.
    wants_changes: bool,
    is_coordinator: bool,
    has_failed: bool,
}

impl Aggregator {
    pub fn new(roles: Vec<ShardRole>, view_sizes: usize, wants_changes: bool, is_coordinator: bool) -> Self {
        let (sizes, counts) = (vec![Weight::ZERO; view_sizes + roles.len()], vec![None; roles.len()]);
        Aggregator { roles, sizes, counts, wants_changes, is_coordinator, has_failed: false }
    }

    /// Takes all reports of a timestamp. The first call must be for the least timestamp, even if that has no reports.
    /// A failure is returned once, on the coordinator, and nothing is returned after it.
    pub fn finish(&mut self, reports: Vec<WorkerReport>) -> Result<Vec<QueryReport>> {
        let (mut deltas, mut output) = (Vec::new(), Vec::new());
        if self.has_failed {
            return Ok(output);
        }
        for report in reports {
            match report {
                WorkerReport::Sizes(mut some) => deltas.append(&mut some),
                WorkerReport::Changes(changes) => output.extend(
                    changes.into_iter().map(|(commit, query, it)| query_report(commit, query, QueryEvent::Change(it))),
                ),
                WorkerReport::Failed(cause) => {
                    self.has_failed = true;
                    return if self.is_coordinator { Err(Error::new(ErrorKind::Limit, cause)) } else { Ok(Vec::new()) };
                }
            }
        }
        deltas.sort_by_key(|delta| delta.commit);
        let mut deltas = deltas.into_iter().peekable();
        while let Some(SizeDelta { commit, size, delta }) = deltas.next() {
            self.sizes[size] += &delta.into();
            if deltas.peek().is_none_or(|next| next.commit != commit) {
                self.recount(commit, &mut output);
            }
        }
        // The first counts are due even if every size is still zero.
        if self.is_coordinator && self.counts.first() == Some(&None) {
            self.recount(CommitIndex::FIRST, &mut output);
        }
        Ok(output)
    }

    fn recount(&mut self, commit: CommitIndex, output: &mut Vec<QueryReport>) {
        let replica_counts = &self.sizes[self.sizes.len() - self.roles.len()..];
        for (query, (role, last)) in self.roles.iter().zip(&mut self.counts).enumerate() {
            let count = match role {
                ShardRole::Count(count) => count.value(&self.sizes),
                _ => replica_counts[query].clone(),
            };
            let old = last.replace(count.clone());
            if !self.wants_changes && old.as_ref() != Some(&count) {
                output.push(query_report(commit, query, QueryEvent::Count(Count::of_shards(count))));
            } else if self.wants_changes && old.unwrap_or_default() != count {
                let change = AnswerChange::new([0; 0], !count.is_zero());
                output.push(query_report(commit, query, QueryEvent::Change(change)));
            }
        }
    }
}

/// A load is reported as the first commit of its timestamp.
fn query_report(commit: CommitIndex, query: usize, event: QueryEvent) -> QueryReport {
    QueryReport { commit: commit.0.saturating_sub(CommitIndex::FIRST.0).into(), query, event }
}
