//! The operators that answer a database's queries: as counts, as changes, or as a differential collection.

use std::fmt;

use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::StreamVec;
use timely::dataflow::operators::{Concat, OkErr};
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use super::input::{FactChanges, route};
use crate::cluster::dataflow::{Gauge, Notice, OutputMode, QueryEvent, WorkerState, answer_queries};
use crate::cluster::routing::Partition;
use crate::cluster::setup::{Declarations, WorkerBudget};
use crate::stream::Fact;
use crate::{Count, Reader};

/// Answers the queries of a database in a dataflow, on all its workers.
///
/// A timestamp is one commit, which is made once the frontier has passed it. A fact holds while its multiplicity is
/// positive. Changes may enter on any worker and in any order.
///
/// ```
/// use nearfar::stream::{Fact, Sharding};
/// use timely::dataflow::operators::capture::{Capture, Extract};
/// use timely::dataflow::operators::ToStream;
///
/// let mut db = nearfar::Database::new();
/// db.declare_symmetric("edge").unwrap();
/// db.register("far(x, y) := dist(x, y) > 2").unwrap();
/// let sharding = Sharding::new(&db);
///
/// let counts = timely::example(move |scope| {
///     let path = (0..3).map(|from| (Fact::new("edge", [from, from + 1]), 1));
///     sharding.counts(path.to_stream(scope).container::<Vec<_>>()).output.capture()
/// });
/// assert_eq!(counts.extract(), [(0, vec![("far".to_string(), 2.into())])]);
/// ```
#[derive(Clone, Debug)]
pub struct Sharding {
    declarations: Declarations,
    partition: Partition,
}

/// What an operator gives on one worker.
#[non_exhaustive]
pub struct Sharded<'scope, T: Timestamp, Output> {
    /// The counts or the changes.
    pub output: Output,
    /// What went wrong, and what is not sharded.
    pub notices: StreamVec<'scope, T, Notice>,
    /// How much this worker holds.
    pub gauge: Gauge,
}

impl Sharding {
    /// Takes the relations, the queries, the engine and the limit on memory of a database, but not its facts. Every
    /// worker must be given the same.
    pub fn new(declarations: &Reader) -> Self {
        Sharding { declarations: Declarations::of(declarations), partition: Partition::default() }
    }

    /// Chooses which worker owns which elements.
    #[must_use]
    pub fn partition(mut self, partition: Partition) -> Self {
        self.partition = partition;
        self
    }

    /// The name and the count of each query, at the least timestamp and whenever it changes. They come out on worker 0.
    pub fn counts<'scope, T: Timestamp + TotalOrder>(
        &self,
        facts: impl FactChanges<'scope, T>,
    ) -> Sharded<'scope, T, StreamVec<'scope, T, (String, Count)>> {
        self.build(facts, OutputMode::Counts, |query, _, event| match event {
            QueryEvent::Count(count) => Some((query.to_owned(), count)),
            QueryEvent::Change(_) => None,
        })
    }

    /// The answers gained (1) and lost (-1) at each timestamp, net of that commit. An answer is a fact under the name of
    /// its query, and comes out on the worker that found it.
    pub fn changes<'scope, T: Timestamp + TotalOrder>(
        &self,
        facts: impl FactChanges<'scope, T>,
    ) -> Sharded<'scope, T, StreamVec<'scope, T, (Fact, isize)>> {
        self.build(facts, OutputMode::Changes, |query, _, event| as_fact(query, event))
    }

    /// The [changes](Self::changes) as a differential collection, which has the answers of every query.
    pub fn answers<'scope, T: Timestamp + TotalOrder>(
        &self,
        facts: impl FactChanges<'scope, T>,
    ) -> Sharded<'scope, T, VecCollection<'scope, T, Fact>> {
        let Sharded { output, notices, gauge } = self.build(facts, OutputMode::Changes, |query, time: &T, event| {
            as_fact(query, event).map(|(answer, diff)| (answer, time.clone(), diff))
        });
        Sharded { output: output.as_collection(), notices, gauge }
    }

    /// `convert` makes an output record from the name of a query, a timestamp and what happened then.
    fn build<'scope, T: Timestamp + TotalOrder, D: Clone + 'static, F: FactChanges<'scope, T>>(
        &self,
        facts: F,
        mode: OutputMode,
        convert: fn(&str, &T, QueryEvent) -> Option<D>,
    ) -> Sharded<'scope, T, StreamVec<'scope, T, D>> {
        let records = facts.records();
        let worker = (records.scope().index(), records.scope().peers());
        let (router, state, aggregator, notices) =
            WorkerState::plan(&self.declarations, self.partition.clone(), mode, worker, WorkerBudget::new(1, 1));
        let (gauge, (batches, notices)) = (state.gauge.clone(), route::<T, F>(records, router, notices));
        let names = Vec::from_iter(self.declarations.queries.iter().map(|query| query.name.clone()));
        let results =
            answer_queries(batches, state, aggregator, move |time, it| convert(&names[it.query], time, it.event));
        let (output, failures) = results.ok_err(|result| result.map_err(Notice::Failed));
        Sharded { output, notices: notices.concat(failures), gauge }
    }
}

fn as_fact(query: &str, event: QueryEvent) -> Option<(Fact, isize)> {
    let QueryEvent::Change(change) = event else { return None };
    Some((Fact::new(query, change.row()), change.diff() as isize))
}

impl<T: Timestamp, Output> fmt::Debug for Sharded<'_, T, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sharded").field("gauge", &self.gauge).finish_non_exhaustive()
    }
}
