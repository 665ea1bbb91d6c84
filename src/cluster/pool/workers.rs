//! The workers of `nearfar watch`. This is for that command only, and any release may change it.
//!
//! The thread that reads the updates is worker 0. It tells the others which dataflow to build, so they need neither
//! data nor queries. Its updates have an order, and it gathers many commits under one timestamp where the plans allow.

use std::any::Any;
use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::thread::JoinHandle;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{Allocator, AllocatorBuilder, Hooks};
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::generic::Operator;
use timely::dataflow::operators::{Inspect, Probe};
use timely::dataflow::{InputHandleVec, ProbeHandle};
use timely::worker::Worker;

use crate::cluster::dataflow::aggregate::{Event, Totals};
use crate::cluster::dataflow::graph as dataflow;
use crate::cluster::dataflow::worker::{Node, Parts, Task};
use crate::cluster::messages::batch::{Beat, Effect};
use crate::cluster::messages::wire::{Answer, Letter, Parcel};
use crate::cluster::operators::sharding::Notice;
pub use crate::cluster::pool::network::Membership;
use crate::cluster::routing::partition::{Listed, Partition};
use crate::cluster::routing::placement::LEADER;
use crate::cluster::routing::router::Router;
use crate::cluster::setup::Declarations;
use crate::store::ViewId;
use crate::stream::{AnswerChange, Datum, Fact};
use crate::{Count, Error, ErrorKind, Reader, Result};

/// The updates that may be under way, and the commits: under one timestamp, or with a timestamp each.
const UPDATES: usize = 1 << 15;
const BEATS: u32 = 1 << 12;
const TIMESTAMPS: u32 = 1 << 5;

/// Fewer elements than these are not worth sharing out again.
const FEW: usize = 1 << 10;

/// A dataflow to build.
#[derive(Clone, Serialize, Deserialize)]
struct Order {
    declarations: Declarations,
    partition: Listed,
    task: Task,
}

/// If it is dropped without being [dismissed](Self::shut down), the other processes see this one die when it ends.
pub struct WorkerPool(ManuallyDrop<Hands>);

struct Hands {
    worker: Worker,
    orders: InputHandleVec<u64, Letter<Order>>,
    threads: Vec<JoinHandle<()>>,
    network: Box<dyn Any>,
    run: Option<Run>,
}

/// The leader's end of a dataflow. A timestamp is the number of its first commit.
struct Run {
    router: Router,
    input: InputHandleVec<u64, Letter<Parcel>>,
    probe: ProbeHandle<u64>,
    events: Rc<RefCell<Vec<(u64, Event)>>>,
    takes_beats: bool,
    /// Those of the database at the start.
    elements: usize,
    /// The number of the first commit whose results have not been taken.
    first: u64,
    commits: u32,
    updates: usize,
}

/// What a commit did to a query.
#[derive(Debug)]
pub struct QueryReport {
    /// Counted from the first since results were last taken.
    pub commit: u64,
    /// Its place in the order of registration.
    pub query: usize,
    /// What it did.
    pub event: QueryEvent,
}

/// A new count, or a change.
#[derive(Debug)]
pub enum QueryEvent {
    /// The count differs from the last one.
    Count(Count),
    /// An answer was gained or lost.
    Change(AnswerChange),
}

impl WorkerPool {
    /// Connects to the other processes and starts the workers. Any process but the first works until it is dismissed,
    /// and gets `None`.
    pub fn connect(member: &Membership) -> Result<Option<WorkerPool>> {
        let failed = |cause| Error::new(ErrorKind::Io, format!("cannot start the workers: {cause}"));
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(member.workers, hooks.refill.clone(), None);
        let (mut builders, network): (Vec<AllocatorBuilder>, Box<dyn Any>) = if member.addresses.len() > 1 {
            let (builders, guard) =
                initialize_networking_from_sockets(local, member.connect()?, member.process, member.workers, hooks)
                    .map_err(failed)?;
            (builders.into_iter().map(AllocatorBuilder::Tcp).collect(), Box::new(guard))
        } else {
            (local.into_iter().map(AllocatorBuilder::Process).collect(), Box::new(()))
        };
        let network = ManuallyDrop::new(network);
        let spawn = |builder| std::thread::Builder::new().stack_size(8 << 20).spawn(move || serve(builder));
        let threads = builders.drain(1..).map(spawn).collect::<Result<Vec<_>, _>>().map_err(failed)?;
        let mut worker = new_worker(builders.remove(0));
        let (orders, inbox) = order_book(&mut worker);
        let network = ManuallyDrop::into_inner(network);
        let pool = WorkerPool(ManuallyDrop::new(Hands { worker, orders, threads, network, run: None }));
        if member.process == 0 {
            return Ok(Some(pool));
        }
        pool.wind_up(&inbox);
        Ok(None)
    }

    /// The workers of all processes.
    pub fn size(&self) -> usize {
        self.0.worker.peers()
    }

    /// Gives the workers the queries and the facts of a database, in place of those that they had. It returns the counts
    /// unless `feeds` asks for changes. If some query cannot be sharded it returns the notice, and starts nothing.
    pub fn start(
        &mut self,
        db: &Reader,
        partition: &Partition,
        feeds: bool,
    ) -> Result<Result<Vec<Option<Count>>, Notice>> {
        self.stop();
        let Hands { worker, orders, run, .. } = &mut *self.0;
        let (declarations, task) = (Declarations::of(db), if feeds { Task::GatheredChanges } else { Task::Counts });
        let Parts { router, node, totals, notices } =
            Parts::new(&declarations, partition.clone(), task, LEADER, worker.peers());
        if let Some(notice) = notices.into_iter().next() {
            return Ok(Err(notice));
        }
        let unsent = || Error::new(ErrorKind::Unsupported, "a function cannot be sent to other workers");
        let order = Order { declarations, partition: partition.listed().ok_or_else(unsent)?, task };
        (1..worker.peers()).for_each(|to| orders.send(Letter { to, body: order.clone() }));
        orders.advance_to(orders.time() + 1);

        let takes_beats = node.takes_beats();
        let (input, probe, events) = build(worker, node, totals);
        let elements = db.rows(ViewId::DOMAIN);
        let run =
            run.insert(Run { router, input, probe, events, takes_beats, elements, first: 0, commits: 0, updates: 0 });
        let mut counts = vec![None; order.declarations.queries.len()];
        let mut settle = |run: &mut Run| {
            run.commits = 1;
            run.results(worker).map(|results| {
                for QueryReport { query, event, .. } in results {
                    if let QueryEvent::Count(count) = event {
                        counts[query] = Some(count);
                    }
                }
            })
        };
        let mut values = Vec::new();
        for relation in db.relations() {
            let Some(target) = db.name(relation).and_then(|name| run.router.target(&name.to_lowercase())) else {
                continue;
            };
            for row in db.answers(relation) {
                values.clear();
                values.extend(row.iter().map(Datum::new));
                if !(target.is_symmetric && values[0] > values[1]) {
                    run.router.route(target, &values, Beat::LOAD, Effect::Set(true));
                    run.updates += 1;
                }
                if run.updates >= UPDATES {
                    settle(run)?;
                }
            }
        }
        settle(run)?;
        Ok(Ok(counts))
    }

    /// Has the workers let go of their queries and facts.
    pub fn stop(&mut self) {
        let Hands { worker, run, .. } = &mut *self.0;
        *run = None;
        // The order book stays.
        while worker.installed_dataflows().len() > 1 {
            worker.step_or_park(None);
        }
    }

    /// Have the elements doubled since the start? Starting again then costs a constant factor over all updates.
    pub fn is_outgrown(&self, db: &Reader) -> bool {
        self.0.run.as_ref().is_some_and(|run| db.rows(ViewId::DOMAIN) >= FEW.max(2 * run.elements))
    }

    /// Adds an update that `db` has accepted to the open commit.
    pub fn update(&mut self, db: &Reader, fact: &Fact, is_insert: bool) {
        let Some(run) = &mut self.0.run else { return };
        let target = run.router.target(fact.relation()).or_else(|| {
            let relation = db.relation(fact.relation()).ok()?;
            Some(run.router.add_target(fact.relation(), db.arity(relation), db.is_symmetric(relation)))
        });
        // A delete may have come before the relation did.
        if let Some(target) = target.filter(|target| target.arity == fact.values().len()) {
            let beat = if run.takes_beats { Beat(Beat::FIRST.0 + run.commits) } else { Beat::FIRST };
            run.router.route(target, fact.values(), beat, Effect::Set(is_insert));
            run.updates += 1;
        }
    }

    /// Ends a commit, and says whether it is time to take the [`results`](Self::results).
    pub fn commit(&mut self) -> bool {
        let Some(run) = &mut self.0.run else { return false };
        run.commits += 1;
        if !run.takes_beats {
            run.send();
        }
        run.updates >= UPDATES || run.commits >= if run.takes_beats { BEATS } else { TIMESTAMPS }
    }

    /// Waits for the commits so far. What they did is ordered by commit and by query.
    pub fn results(&mut self) -> Result<Vec<QueryReport>> {
        let Hands { worker, run, .. } = &mut *self.0;
        run.as_mut().filter(|run| run.commits > 0).map_or(Ok(Vec::new()), |run| run.results(worker))
    }

    /// Lets all workers end, and waits for them.
    pub fn shut_down(self) {
        self.wind_up(&Inbox::default());
    }

    fn wind_up(self, inbox: &Inbox) {
        let Hands { mut worker, orders, threads, network, run } = ManuallyDrop::into_inner(self.0);
        drop((orders, run));
        obey(&mut worker, inbox);
        drop(worker);
        threads.into_iter().for_each(|thread| _ = thread.join());
        drop(network);
    }
}

/// The facts that mention a value, some perhaps twice.
pub fn facts_of(db: &Reader, value: &Datum) -> Vec<Fact> {
    let mut facts = Vec::new();
    for relation in db.relations() {
        let name = db.name(relation).unwrap_or_default();
        db.mentioning(relation, value.value(), &mut |values| facts.push(Fact::new(name, values)));
    }
    facts
}

impl Run {
    fn send(&mut self) {
        self.input.send_batch(&mut self.router.take());
        self.input.advance_to(self.first + u64::from(self.commits));
    }

    fn results(&mut self, worker: &mut Worker) -> Result<Vec<QueryReport>> {
        self.send();
        worker.step_or_park_while(None, || self.probe.less_than(self.input.time()));
        let first = std::mem::replace(&mut self.first, *self.input.time());
        (self.commits, self.updates) = (0, 0);
        let mut events = self.events.take();
        // The order of the rows would otherwise depend on which worker was first.
        events.sort_by(|(left_time, left), (right_time, right)| {
            (left_time, left.rank()).cmp(&(right_time, right.rank()))
        });
        let outcome = |(time, event): (u64, Event)| {
            let (beat, query, event) = match event {
                Event::Count { beat, query, count } => (beat, query, QueryEvent::Count(count)),
                Event::Answer(Answer { beat, query, row, is_gained }) => {
                    (beat, query, QueryEvent::Change(AnswerChange::new(&row, is_gained)))
                }
                Event::Failed(error) => return Err(error),
            };
            Ok(QueryReport { commit: time - first + u64::from(beat.0.saturating_sub(Beat::FIRST.0)), query, event })
        };
        events.into_iter().map(outcome).collect()
    }
}

type Inbox = Rc<RefCell<Vec<Order>>>;

fn new_worker(builder: AllocatorBuilder) -> Worker {
    let allocator = match builder {
        AllocatorBuilder::Thread(_) => Allocator::Thread(Default::default()),
        AllocatorBuilder::Process(builder) => Allocator::Process(builder.build()),
        AllocatorBuilder::Tcp(builder) => Allocator::Tcp(builder.build()),
    };
    // With no clock an idle worker would spin, and never park.
    Worker::new(timely::WorkerConfig::default(), allocator, Some(Instant::now()))
}

/// The first dataflow of every worker.
fn order_book(worker: &mut Worker) -> (InputHandleVec<u64, Letter<Order>>, Inbox) {
    let (mut orders, inbox) = (InputHandleVec::new(), Inbox::default());
    let received = inbox.clone();
    worker.dataflow(|scope| {
        let by_address = Exchange::new(|letter: &Letter<Order>| letter.to as u64);
        orders.to_stream(scope).sink(by_address, "nearfar orders", move |(input, _)| {
            input.for_each(|_, letters: &mut Vec<_>| received.borrow_mut().extend(letters.drain(..).map(|it| it.body)));
        });
    });
    (orders, inbox)
}

fn serve(builder: AllocatorBuilder) {
    let mut worker = new_worker(builder);
    let (_, inbox) = order_book(&mut worker);
    obey(&mut worker, &inbox);
}

/// Builds what is ordered, until the leader has closed the order book and every dataflow.
fn obey(worker: &mut Worker, inbox: &Inbox) {
    while worker.has_dataflows() {
        worker.step_or_park(None);
        for Order { declarations, partition, task } in inbox.take() {
            let Parts { node, totals, .. } =
                Parts::new(&declarations, partition.into(), task, worker.index(), worker.peers());
            build(worker, node, totals);
        }
    }
}

type Ends = (InputHandleVec<u64, Letter<Parcel>>, ProbeHandle<u64>, Rc<RefCell<Vec<(u64, Event)>>>);

fn build(worker: &mut Worker, node: Node, totals: Totals) -> Ends {
    let (mut input, events) = (InputHandleVec::new(), Rc::new(RefCell::new(Vec::new())));
    let seen = events.clone();
    let probe = worker.dataflow(|scope| {
        let noted = dataflow::answer(input.to_stream(scope), node, totals).inspect_core(move |message| {
            if let Ok((stamp, events)) = message {
                seen.borrow_mut().extend(events.iter().map(|event| (*stamp.expect_singleton(), event.clone())));
            }
        });
        noted.probe().0
    });
    (input, probe, events)
}
