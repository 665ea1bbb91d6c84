//! Feeds one dataflow with numbered commits, and collects its results in order.
//!
//! Where the plans allow, many commits share a timestamp, which is the number of the first of them.

use std::cell::RefCell;
use std::rc::Rc;

use timely::dataflow::operators::{Inspect, Probe};
use timely::dataflow::{InputHandleVec, ProbeHandle};
use timely::worker::Worker;

use crate::cluster::dataflow::{Aggregator, QueryEvent, QueryReport, WorkerState, answer_queries};
use crate::cluster::messages::{Addressed, CommitIndex, InputBatch, UpdateKind};
use crate::cluster::routing::Router;
use crate::stream::{Datum, Fact};
use crate::{Reader, Result};

/// The most updates that may be under way, and the most commits: under one timestamp, or with a timestamp each.
const MAX_UPDATES: usize = 1 << 15;
const MAX_BATCHED_COMMITS: u32 = 1 << 12;
const MAX_TIMESTAMPS: u32 = 1 << 5;

pub struct DataflowDriver {
    router: Router,
    input: InputHandleVec<u64, Addressed<InputBatch>>,
    probe: ProbeHandle<u64>,
    output: Rc<RefCell<Vec<Result<QueryReport>>>>,
    can_batch_commits: bool,
    /// The number of the first commit whose results have not been taken, and the commits and updates since.
    first_commit: u64,
    commits: u32,
    updates: usize,
}

impl DataflowDriver {
    /// Builds a worker's part of the dataflow. Every worker but the coordinator drops the driver, and so its input.
    pub fn build(worker: &mut Worker, router: Router, state: WorkerState, aggregator: Aggregator) -> Self {
        let (mut input, output) = (InputHandleVec::new(), Rc::new(RefCell::new(Vec::new())));
        let (collected, can_batch_commits) = (output.clone(), state.can_batch_commits());
        let probe = worker.dataflow(|scope| {
            let number = |time: &u64, report: QueryReport| Some(QueryReport { commit: time + report.commit, ..report });
            let results = answer_queries(input.to_stream(scope), state, aggregator, number);
            results.inspect(move |result| collected.borrow_mut().push(result.clone())).probe().0
        });
        DataflowDriver { router, input, probe, output, can_batch_commits, first_commit: 0, commits: 0, updates: 0 }
    }

    /// Sends the facts of a database to the workers, a timestamp for every [`MAX_UPDATES`], and visits the results.
    pub fn load(&mut self, db: &Reader, worker: &mut Worker, mut visit: impl FnMut(QueryReport)) -> Result<()> {
        let mut flush = |driver: &mut Self| {
            driver.commits = 1;
            driver.results(worker).map(|results| results.into_iter().for_each(&mut visit))
        };
        let mut values = Vec::new();
        for relation in db.relations() {
            let Some(routed) = db.name(relation).and_then(|it| self.router.relation(&it.to_lowercase())) else {
                continue;
            };
            for row in db.answers(relation) {
                values.clear();
                values.extend(row.iter().map(Datum::new));
                if !(routed.is_symmetric && values[0] > values[1]) {
                    self.router.route(routed, &values, CommitIndex::LOAD, UpdateKind::Set(true));
                    self.updates += 1;
                }
                if self.updates >= MAX_UPDATES {
                    flush(self)?;
                }
            }
        }
        flush(self)
    }

    pub fn update(&mut self, db: &Reader, fact: &Fact, is_insert: bool) {
        let relation = self.router.relation(fact.relation()).or_else(|| {
            let relation = db.relation(fact.relation()).ok()?;
            Some(self.router.declare(fact.relation(), db.arity(relation), db.is_symmetric(relation)))
        });
        // The database accepts a delete from a relation that does not exist yet, and that may get another arity.
        if let Some(relation) = relation.filter(|relation| relation.arity == fact.values().len()) {
            let commit = CommitIndex(CommitIndex::FIRST.0 + if self.can_batch_commits { self.commits } else { 0 });
            self.router.route(relation, fact.values(), commit, UpdateKind::Set(is_insert));
            self.updates += 1;
        }
    }

    /// Ends a commit, and returns whether so much is under way that the results should be taken.
    pub fn commit(&mut self) -> bool {
        self.commits += 1;
        if !self.can_batch_commits {
            self.send();
        }
        let max_commits = if self.can_batch_commits { MAX_BATCHED_COMMITS } else { MAX_TIMESTAMPS };
        self.updates >= MAX_UPDATES || self.commits >= max_commits
    }

    fn send(&mut self) {
        self.input.send_batch(&mut self.router.take_batches());
        self.input.advance_to(self.first_commit + u64::from(self.commits));
    }

    pub fn results(&mut self, worker: &mut Worker) -> Result<Vec<QueryReport>> {
        if self.commits == 0 {
            return Ok(Vec::new());
        }
        self.send();
        worker.step_or_park_while(None, || self.probe.less_than(self.input.time()));
        let first_commit = std::mem::replace(&mut self.first_commit, *self.input.time());
        (self.commits, self.updates) = (0, 0);
        let mut reports = self.output.take().into_iter().collect::<Result<Vec<_>>>()?;
        reports.iter_mut().for_each(|report| report.commit -= first_commit);
        // The order of the changes would otherwise depend on which worker was first. Counts keep their order.
        reports.sort_by(|left, right| {
            (left.commit, left.query).cmp(&(right.commit, right.query)).then_with(|| {
                match (&left.event, &right.event) {
                    (QueryEvent::Change(left), QueryEvent::Change(right)) => left.cmp(right),
                    _ => std::cmp::Ordering::Equal,
                }
            })
        });
        Ok(reports)
    }
}
