//! What one worker holds between the router and the aggregator: its shard, and on the coordinator perhaps the replica.

use std::rc::Rc;

use super::aggregate::Aggregator;
use super::replica::Replica;
use super::status::{Gauge, Notice};
use crate::cluster::messages::{
    Addressed, COORDINATOR, InputBatch, MessageBundle, UpdateBatch, WorkerId, WorkerReport,
};
use crate::cluster::routing::{Partition, Placement, Router};
use crate::cluster::setup::{Declarations, ShardRole, WorkerBudget};
use crate::cluster::shard::{LocalFacts, MarkerRelations, Shard};
use crate::{Engine, Error, Result};

#[derive(Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum OutputMode {
    Counts,
    /// Each worker puts out the changes that it finds.
    Changes,
    /// The coordinator puts out all changes.
    GatheredChanges,
}

pub struct WorkerState {
    placement: Rc<Placement>,
    mode: OutputMode,
    shard: Option<Shard>,
    replica: Option<Replica>,
    /// Why the worker has stopped, until that is reported.
    failure: Option<String>,
    pub gauge: Gauge,
}

impl WorkerState {
    /// Plans the queries for worker `me`. It returns that worker's three stages of the dataflow, and on the coordinator a
    /// notice for each query that is not sharded.
    pub fn plan(
        declarations: &Declarations,
        partition: Partition,
        mode: OutputMode,
        (me, workers): (WorkerId, usize),
        budget: WorkerBudget,
    ) -> (Router, WorkerState, Aggregator, Vec<Notice>) {
        let (declarations, wants_changes) = (Rc::new(declarations.clone()), mode != OutputMode::Counts);
        let plan_shard = || -> Result<_> {
            let (mut db, relations) = declarations.database(Engine::Dynamic)?;
            Ok((db.become_shard(&declarations, wants_changes)?, (db, relations)))
        };
        // A lone worker has all facts anyway, and as a replica it is free to use the static engine.
        let is_alone = workers == 1 && declarations.engine() != Engine::Dynamic;
        let planned = if is_alone { Err(String::new()) } else { plan_shard().map_err(|it| it.message().to_owned()) };
        let (roles, view_sizes, key_columns, reads_domain) = match &planned {
            Ok((plans, _)) => (plans.roles.clone(), plans.demands.sizes.len(), plans.keys.clone(), plans.reads_domain),
            Err(reason) => {
                (vec![ShardRole::Declined(reason.clone()); declarations.queries.len()], 0, Vec::new(), false)
            }
        };
        let placement = Rc::new(Placement { me, workers, partition, key_columns, reads_domain });
        let shard = planned.ok().map(|(plans, declared)| {
            let markers = MarkerRelations { foreign: plans.foreign, witness: plans.witness };
            Shard::new(LocalFacts::new(declared, Some(markers), declarations.clone(), placement.clone()), plans, budget)
        });
        let mut state = WorkerState { placement, mode, shard, replica: None, failure: None, gauge: Gauge::default() };

        let unsharded = Vec::from_iter(roles.iter().map(|role| matches!(role, ShardRole::Declined(_))));
        if me == COORDINATOR && unsharded.contains(&true) {
            match Replica::new(&declarations, &state.placement, &unsharded, view_sizes, wants_changes) {
                Ok(replica) => state.replica = Some(replica),
                Err(error) => state.fail(&error),
            }
        }
        let notices = Vec::from_iter(declarations.queries.iter().zip(&roles).filter_map(|(query, role)| match role {
            ShardRole::Declined(reason) if workers > 1 && me == COORDINATOR => {
                Some(Notice::OneWorker { query: query.name.clone(), reason: reason.clone() })
            }
            _ => None,
        }));
        let router = Router::new(&declarations, state.placement.clone(), unsharded.contains(&true));
        (router, state, Aggregator::new(roles, view_sizes, wants_changes, me == COORDINATOR), notices)
    }

    /// Whether a timestamp may hold several commits.
    pub fn can_batch_commits(&self) -> bool {
        self.replica.is_none() && !self.shard.as_ref().is_some_and(Shard::needs_agreement)
    }

    /// After an error the worker drops its facts, and ignores whatever comes.
    fn fail(&mut self, error: &Error) {
        (self.shard, self.replica) = (None, None);
        self.failure = Some(format!("worker {}: {error}", self.placement.me));
    }

    /// Runs a step of the shard, if there is one, and returns the messages that it has to send.
    pub fn step(&mut self, step: impl FnOnce(&mut Shard) -> Result<()>) -> Vec<Addressed<MessageBundle>> {
        if let Some(Err(error)) = self.shard.as_mut().map(step) {
            self.fail(&error);
        }
        self.shard.as_mut().map_or(Vec::new(), |shard| shard.outbox.take(self.placement.me))
    }

    /// Begins a timestamp with all its input.
    pub fn begin(&mut self, input: Vec<InputBatch>) -> Vec<Addressed<MessageBundle>> {
        let mut routed = UpdateBatch::default();
        for batch in input {
            match (batch, &mut self.replica) {
                (InputBatch::Shard(batch), _) => routed.append(batch),
                (InputBatch::Replica(batch), Some(replica)) => replica.pending.append(batch),
                (InputBatch::Replica(_), None) => {}
            }
        }
        self.step(|shard| {
            shard.begin(routed);
            Ok(())
        })
    }

    /// Ends a timestamp, once no message for it is under way or can still come.
    pub fn finish(&mut self) -> Vec<Addressed<WorkerReport>> {
        let commit = |replica: &mut Replica| replica.commit(self.mode != OutputMode::Counts);
        let finished = self.shard.as_mut().map_or(Ok(()), Shard::finish);
        if let Err(error) = finished.and_then(|()| self.replica.as_mut().map_or(Ok(()), commit)) {
            self.fail(&error);
        }
        let held = self.shard.iter().map(|it| &it.facts).chain(self.replica.iter().map(|it| &it.facts));
        self.gauge.0.set(held.map(LocalFacts::fact_count).sum());
        if let Some(failure) = self.failure.take() {
            // Every worker is told, so that none puts out a part of a commit.
            return (0..self.placement.workers).map(|to| (to, WorkerReport::Failed(failure.clone()))).collect();
        }
        let changes_to = if self.mode == OutputMode::GatheredChanges { COORDINATOR } else { self.placement.me };
        let results = self.shard.iter_mut().map(|it| &mut it.results);
        let results = results.chain(self.replica.iter_mut().map(|it| &mut it.results));
        results.flat_map(|results| results.take_reports(changes_to)).collect()
    }
}
