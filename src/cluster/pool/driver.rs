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
use crate::cluster::setup::message_bytes;
use crate::stream::{Datum, Fact};
use crate::{Error, ErrorKind, Reader, Result};

/// The most updates that may be under way, and the most commits: under one timestamp, or with a timestamp each.
const MAX_UPDATES: usize = 1 << 15;
const MAX_BATCHED_COMMITS: u32 = 1 << 12;
const MAX_TIMESTAMPS: u32 = 1 << 5;

/// The bytes that the results of a commit are taken to need, until some have been seen.
const FIRST_COMMIT_BYTES: usize = 1 << 17;

pub struct DataflowDriver {
    router: Router,
    input: InputHandleVec<u64, Addressed<InputBatch>>,
    probe: ProbeHandle<u64>,
    output: Rc<RefCell<CollectedReports>>,
    can_batch_commits: bool,
    /// The number of the first commit whose results have not been taken, and the commits and updates since.
    first_commit: u64,
    commits: u32,
    updates: usize,
    /// The bytes that results may take, of which updates may take a quarter, and those that the updates do take.
    room: usize,
    bytes: usize,
    /// So many commits are likely to give results that fit well.
    most_commits: u32,
}

#[derive(Default)]
struct CollectedReports {
    reports: Vec<QueryReport>,
    bytes: usize,
    failure: Option<Error>,
}

impl CollectedReports {
    fn add(&mut self, result: &Result<QueryReport>, room: usize) {
        match result {
            _ if self.failure.is_some() => {}
            Ok(_) if self.bytes > room => {
                self.failure = Some(Error::new(ErrorKind::Limit, "the results that wait take too much memory"));
            }
            Ok(report) => {
                self.bytes +=
                    message_bytes(if let QueryEvent::Change(change) = &report.event { change.row() } else { &[] });
                self.reports.push(report.clone());
            }
            Err(error) => self.failure = Some(error.clone()),
        }
    }
}

impl DataflowDriver {
    /// Builds a worker's part of the dataflow. Every worker but the coordinator drops the driver, and so its input.
    pub fn build(worker: &mut Worker, router: Router, state: WorkerState, aggregator: Aggregator, room: usize) -> Self {
        let (mut input, output) = (InputHandleVec::new(), Rc::new(RefCell::new(CollectedReports::default())));
        let (collected, can_batch_commits) = (output.clone(), state.can_batch_commits());
        let probe = worker.dataflow(|scope| {
            let number = |time: &u64, report: QueryReport| Some(QueryReport { commit: time + report.commit, ..report });
            let results = answer_queries(input.to_stream(scope), state, aggregator, number);
            results.inspect(move |result| collected.borrow_mut().add(result, room)).probe().0
        });
        let most_commits = (room / FIRST_COMMIT_BYTES).clamp(1, MAX_BATCHED_COMMITS as usize) as u32;
        let (first_commit, commits, updates, bytes) = Default::default();
        DataflowDriver {
            router,
            input,
            probe,
            output,
            can_batch_commits,
            first_commit,
            commits,
            updates,
            room,
            bytes,
            most_commits,
        }
    }

    /// Sends the facts of a database to the workers, a timestamp at a time, and visits the results.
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
                    self.count(&values);
                }
                if self.is_full() {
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
            self.count(fact.values());
        }
    }

    #[inline]
    fn count(&mut self, values: &[Datum]) {
        self.updates += 1;
        self.bytes += message_bytes(values);
    }

    fn is_full(&self) -> bool {
        self.updates >= MAX_UPDATES || self.bytes >= self.room / 4
    }

    pub fn has_commits(&self) -> bool {
        self.commits > 0
    }

    /// Ends a commit, and returns whether so much is under way that the results should be taken.
    pub fn commit(&mut self) -> bool {
        self.commits += 1;
        if !self.can_batch_commits {
            self.send();
        }
        let max_commits = if self.can_batch_commits { MAX_BATCHED_COMMITS } else { MAX_TIMESTAMPS };
        self.is_full() || self.commits >= max_commits.min(self.most_commits)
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
        let CollectedReports { mut reports, bytes, failure } = self.output.take();
        let fitting = (self.room / 8).saturating_mul(self.commits as usize) / bytes.max(1);
        self.most_commits =
            fitting.clamp(1, MAX_BATCHED_COMMITS.min(self.most_commits.max(2 * self.commits)) as usize) as u32;
        (self.commits, self.updates, self.bytes) = (0, 0, 0);
        failure.map_or(Ok(()), Err)?;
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
