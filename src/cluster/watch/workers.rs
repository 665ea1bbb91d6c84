//! The public face of a sharded watch.

use std::fmt;

use super::sharded::ShardedBackend;
use crate::cluster::pool::{Membership, WorkerPool};
use crate::cluster::routing::Partition;
use crate::stream::{EventSink, Watch};
use crate::{Database, Options, Result};

/// The threads and processes that share the queries of a [`Watch`], as process 0 sees them.
///
/// Unless they are [shut down](Self::shut_down), no connection is closed, so the others fail when this process ends.
pub struct Workers(WorkerPool);

impl Workers {
    /// Connects to the other processes and starts the threads. Any process but the first works until the first shuts
    /// the workers down, and then gets `None`. Timely tells of a lost process by a panic in a thread of its own.
    pub fn connect(member: &Membership) -> Result<Option<Workers>> {
        Ok(WorkerPool::connect(member)?.map(Workers))
    }

    /// The options for the database that [`watch`](Self::watch) is to be given. It stores its queries and leaves them
    /// to the workers, so read them only through statements, which build them here when they must.
    pub fn database_options(options: Options) -> Options {
        Options { is_dormant: true, ..options }
    }

    /// As [`Watch::run`], with the same events in the same order. By default each worker owns a range of the elements.
    pub fn watch<S: EventSink>(
        &mut self,
        watch: Watch,
        partition: Option<Partition>,
        db: &mut Database,
        sink: &mut S,
    ) -> Result<(), S::Error> {
        let emit = watch.emit;
        watch.run_on(db, sink, |db, sink| ShardedBackend::start(emit, &mut self.0, partition, db, sink))
    }

    /// Lets all workers end, and waits for them.
    pub fn shut_down(self) {
        self.0.shut_down();
    }
}

impl fmt::Debug for Workers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workers").field("size", &self.0.size()).finish_non_exhaustive()
    }
}
