//! The public operators.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::StreamVec;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::Concat;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use crate::cluster::dataflow::aggregate::Event;
use crate::cluster::dataflow::graph as dataflow;
use crate::cluster::dataflow::worker::{Parts, Task};
use crate::cluster::messages::wire::Answer;
use crate::cluster::operators::input;
use crate::cluster::operators::input::FactChanges;
use crate::cluster::routing::partition::Partition;
use crate::cluster::setup::Declarations;
use crate::stream::Fact;
use crate::{Count, Error, Reader};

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

/// Something that whoever runs a dataflow should be told.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Notice {
    /// A query cannot be sharded. Worker 0 answers it, and holds every fact for that.
    #[non_exhaustive]
    OneWorker {
        /// Its name.
        query: String,
        /// Why, in words.
        reason: String,
    },
    /// A change names no declared relation, or has the wrong arity. It is left out, and the rest of its commit is made.
    Refused(Error),
    /// A worker has met the limit on memory. There is no output for this timestamp, or for any later one.
    Failed(Error),
}

/// Tells how much one worker holds, as of the last timestamp that it has finished.
#[derive(Clone, Debug, Default)]
pub struct Gauge(Rc<Cell<usize>>);

impl Gauge {
    /// Its own facts and those of its halo. A symmetric fact and its reverse count as one.
    pub fn facts(&self) -> usize {
        self.0.get()
    }

    pub(crate) fn set(&self, facts: usize) {
        self.0.set(facts);
    }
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
        self.build(facts, Task::Counts, |names, _, event| match event {
            Event::Count { query, count, .. } => Some((names[query].clone(), count)),
            _ => None,
        })
    }

    /// The answers gained (1) and lost (-1) at each timestamp, net of that commit. An answer is a fact under the name of
    /// its query, and comes out on the worker that found it.
    pub fn changes<'scope, T: Timestamp + TotalOrder>(
        &self,
        facts: impl FactChanges<'scope, T>,
    ) -> Sharded<'scope, T, StreamVec<'scope, T, (Fact, isize)>> {
        self.build(facts, Task::Changes, |names, _, event| change(names, event))
    }

    /// The [changes](Self::changes) as a differential collection, which has the answers of every query.
    pub fn answers<'scope, T: Timestamp + TotalOrder>(
        &self,
        facts: impl FactChanges<'scope, T>,
    ) -> Sharded<'scope, T, VecCollection<'scope, T, Fact>> {
        let Sharded { output, notices, gauge } = self.build(facts, Task::Changes, |names, time: &T, event| {
            change(names, event).map(|(answer, diff)| (answer, time.clone(), diff))
        });
        Sharded { output: output.as_collection(), notices, gauge }
    }

    fn build<'scope, T: Timestamp + TotalOrder, D: Clone + 'static>(
        &self,
        facts: impl FactChanges<'scope, T>,
        task: Task,
        convert: fn(&[String], &T, Event) -> Option<D>,
    ) -> Sharded<'scope, T, StreamVec<'scope, T, D>> {
        let records = facts.records();
        let scope = records.scope();
        let Parts { router, node, totals, notices } =
            Parts::new(&self.declarations, self.partition.clone(), task, scope.index(), scope.peers());
        let (gauge, (parcels, notices)) = (node.gauge.clone(), input::route(records, router, notices));
        let names = Vec::from_iter(self.declarations.queries.iter().map(|query| query.name.clone()));

        let mut builder = OperatorBuilder::new("nearfar output".to_owned(), scope);
        let mut events = builder.new_input(dataflow::answer(parcels, node, totals), Pipeline);
        let ((mut results_out, output), (mut failures_out, failures)) = (builder.new_output(), builder.new_output());
        builder.build(move |_| {
            move |_| {
                events.for_each(|message, events: &mut Vec<Event>| {
                    let time = message.stamp().expect_singleton();
                    if let [Event::Failed(error)] = &events[..] {
                        failures_out
                            .activate()
                            .give(&message.delayed(time, 1), &mut vec![Notice::Failed(error.clone())]);
                    }
                    let mut results = Vec::from_iter(events.drain(..).filter_map(|it| convert(&names, time, it)));
                    results_out.activate().give(&message.delayed(time, 0), &mut results);
                });
            }
        });
        Sharded { output, notices: notices.concat(failures), gauge }
    }
}

fn change(names: &[String], event: Event) -> Option<(Fact, isize)> {
    let Event::Answer(Answer { query, row, is_gained, .. }) = event else { return None };
    Some((Fact::new(&names[query], &row), if is_gained { 1 } else { -1 }))
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Notice::OneWorker { query, reason } => write!(f, "`{query}` is answered by one worker: {reason}"),
            Notice::Refused(error) => write!(f, "a change was left out: {error}"),
            Notice::Failed(error) => write!(f, "the queries are no longer answered: {error}"),
        }
    }
}

impl<T: Timestamp, Output> fmt::Debug for Sharded<'_, T, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sharded").field("gauge", &self.gauge).finish_non_exhaustive()
    }
}
