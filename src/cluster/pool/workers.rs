//! Starts and stops the worker threads, and has all of them build the same dataflows.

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
use timely::dataflow::InputHandleVec;
use timely::dataflow::operators::generic::Operator;
use timely::worker::Worker;

use super::driver::DataflowDriver;
use super::network::Membership;
use crate::cluster::dataflow::{Notice, OutputMode, QueryEvent, QueryReport, WorkerState, by_address};
use crate::cluster::messages::{Addressed, COORDINATOR};
use crate::cluster::routing::{Partition, PartitionRule};
use crate::cluster::setup::{Declarations, WorkerBudget, message_room};
use crate::store::ViewId;
use crate::stream::Fact;
use crate::{Count, Error, ErrorKind, Reader, Result};

/// Fewer elements than these are not worth partitioning again.
const MIN_REPARTITION: usize = 1 << 10;

/// What a worker needs to build its part of a dataflow.
#[derive(Clone, Serialize, Deserialize)]
struct DataflowSpec {
    declarations: Declarations,
    partition: PartitionRule,
    mode: OutputMode,
}

type SpecInbox = Rc<RefCell<Vec<DataflowSpec>>>;

/// The workers of all processes, as the coordinator sees them. Unless it is [shut down](Self::shut_down) it closes no
/// connection, so the other processes fail when this one ends.
pub struct WorkerPool(ManuallyDrop<PoolState>);

struct PoolState {
    worker: Worker,
    /// The input of the control dataflow.
    specs: InputHandleVec<u64, Addressed<DataflowSpec>>,
    threads: Vec<JoinHandle<()>>,
    /// Dropping it waits for timely's network threads.
    network: Box<dyn Any>,
    /// Its own part is for the database that the updates are read into.
    budget: WorkerBudget,
    driver: Option<DataflowDriver>,
    elements_at_start: usize,
}

impl WorkerPool {
    /// Connects to the other processes and starts the workers. Any process but the first works until the pool is shut
    /// down, and then gets `None`.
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
        // An early return must not wait for the network threads.
        let network = ManuallyDrop::new(network);
        let budget = WorkerBudget::new(member.workers, member.addresses.len().max(1));
        let run = |builder, budget| {
            let (mut worker, _, inbox) = start_worker(builder);
            serve(&mut worker, &inbox, &budget);
        };
        let spawn = |builder| {
            let budget = budget.sibling(usize::MAX);
            std::thread::Builder::new().stack_size(8 << 20).spawn(move || run(builder, budget))
        };
        let threads = builders.drain(1..).map(spawn).collect::<Result<Vec<_>, _>>().map_err(failed)?;
        let ((worker, specs, inbox), network) = (start_worker(builders.remove(0)), ManuallyDrop::into_inner(network));
        let state = PoolState { worker, specs, threads, network, budget, driver: None, elements_at_start: 0 };
        if member.process == 0 {
            return Ok(Some(WorkerPool(ManuallyDrop::new(state))));
        }
        state.serve_and_join(&inbox);
        Ok(None)
    }

    /// The number of workers in all processes.
    pub fn size(&self) -> usize {
        self.0.worker.peers()
    }

    /// Gives the workers the queries and the facts of a database, in place of those that they had. It returns the counts
    /// unless changes are wanted. If some query cannot be sharded it returns the notice, and starts nothing.
    pub fn start(
        &mut self,
        db: &Reader,
        partition: &Partition,
        wants_changes: bool,
    ) -> Result<Result<Vec<Option<Count>>, Notice>> {
        self.stop();
        self.count_coordinator(db);
        let PoolState { worker, specs, driver, elements_at_start, budget, .. } = &mut *self.0;
        let limit = db.options.max_memory;
        let mode = if wants_changes { OutputMode::GatheredChanges } else { OutputMode::Counts };
        let spec = DataflowSpec { declarations: Declarations::of(db), partition: (*partition.0).clone(), mode };
        let (router, state, aggregator, notices) = WorkerState::plan(
            &spec.declarations,
            partition.clone(),
            mode,
            (COORDINATOR, worker.peers()),
            budget.sibling(limit),
        );
        if let Some(notice) = notices.into_iter().next() {
            return Ok(Err(notice));
        }
        if let PartitionRule::Function(_) = spec.partition {
            return Err(Error::new(ErrorKind::Unsupported, "a function cannot be sent to other workers"));
        }
        (1..worker.peers()).for_each(|to| specs.send((to, spec.clone())));
        specs.advance_to(specs.time() + 1);

        *elements_at_start = db.rows(ViewId::DOMAIN);
        let mut counts = vec![None; spec.declarations.queries.len()];
        driver.insert(DataflowDriver::build(worker, router, state, aggregator, message_room(limit))).load(
            db,
            worker,
            |report| {
                if let QueryEvent::Count(count) = report.event {
                    counts[report.query] = Some(count);
                }
            },
        )?;
        Ok(Ok(counts))
    }

    /// The shards of process 0 may take three quarters of the limit, and less beside a database of over half of it. An
    /// allocator may not pass on what their threads free, and a single index must still fit when they have stopped.
    fn count_coordinator(&mut self, db: &Reader) {
        let bytes = db.store.bytes() + db.type_bytes() + db.reserved.lasting();
        let quarter = db.options.max_memory / 4;
        self.0.budget.stored.set(bytes.saturating_sub(quarter).max(quarter));
    }

    /// Has the workers drop their queries and facts.
    pub fn stop(&mut self) {
        self.0.driver = None;
        // The control dataflow stays.
        while self.0.worker.installed_dataflows().len() > 1 {
            self.0.worker.step_or_park(None);
        }
    }

    /// Whether the elements have doubled since the start. Starting again then costs a constant factor over all updates.
    pub fn is_outgrown(&self, db: &Reader) -> bool {
        self.0.driver.is_some() && db.rows(ViewId::DOMAIN) >= MIN_REPARTITION.max(2 * self.0.elements_at_start)
    }

    /// Adds an update that `db` has accepted to the open commit.
    pub fn update(&mut self, db: &Reader, fact: &Fact, is_insert: bool) {
        if let Some(driver) = &mut self.0.driver {
            driver.update(db, fact, is_insert);
        }
    }

    /// Ends a commit, and returns whether it is time to take the [`results`](Self::results).
    pub fn commit(&mut self) -> bool {
        self.0.driver.as_mut().is_some_and(DataflowDriver::commit)
    }

    /// Waits for the commits since the last call, and returns what they did, ordered by commit and by query.
    pub fn results(&mut self, db: &Reader) -> Result<Vec<QueryReport>> {
        if self.0.driver.as_ref().is_some_and(DataflowDriver::has_commits) {
            self.count_coordinator(db);
        }
        let PoolState { worker, driver, .. } = &mut *self.0;
        driver.as_mut().map_or(Ok(Vec::new()), |driver| driver.results(worker))
    }

    /// Lets all workers end, and waits for them.
    pub fn shut_down(self) {
        ManuallyDrop::into_inner(self.0).serve_and_join(&SpecInbox::default());
    }
}

impl PoolState {
    fn serve_and_join(self, inbox: &SpecInbox) {
        let PoolState { mut worker, specs, threads, network, driver, budget, .. } = self;
        drop((specs, driver));
        serve(&mut worker, inbox, &budget);
        drop(worker);
        threads.into_iter().for_each(|thread| _ = thread.join());
        drop(network);
    }
}

/// Makes a worker with its *control dataflow*, which carries specs from the coordinator's input to each worker's inbox.
fn start_worker(builder: AllocatorBuilder) -> (Worker, InputHandleVec<u64, Addressed<DataflowSpec>>, SpecInbox) {
    let allocator = match builder {
        AllocatorBuilder::Thread(_) => Allocator::Thread(Default::default()),
        AllocatorBuilder::Process(builder) => Allocator::Process(builder.build()),
        AllocatorBuilder::Tcp(builder) => Allocator::Tcp(builder.build()),
    };
    // With no clock an idle worker would spin, and never park.
    let mut worker = Worker::new(timely::WorkerConfig::default(), allocator, Some(Instant::now()));
    let (mut specs, inbox) = (InputHandleVec::new(), SpecInbox::default());
    let received = inbox.clone();
    worker.dataflow(|scope| {
        specs.to_stream(scope).sink(by_address(), "nearfar control", move |(input, _)| {
            input.for_each(|_, specs: &mut Vec<_>| received.borrow_mut().extend(specs.drain(..).map(|(_, spec)| spec)));
        });
    });
    (worker, specs, inbox)
}

/// Builds and runs the dataflows that arrive, until the coordinator has closed them all and the control dataflow.
fn serve(worker: &mut Worker, inbox: &SpecInbox, budget: &WorkerBudget) {
    while worker.has_dataflows() {
        worker.step_or_park(None);
        for DataflowSpec { declarations, partition, mode } in inbox.take() {
            let (router, state, aggregator, _) = WorkerState::plan(
                &declarations,
                Partition(partition.into()),
                mode,
                (worker.index(), worker.peers()),
                budget.sibling(declarations.max_memory),
            );
            DataflowDriver::build(worker, router, state, aggregator, message_room(declarations.max_memory));
        }
    }
}
