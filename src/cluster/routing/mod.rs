//! Which worker owns an element, and so which workers an update goes to. Nothing here knows what a worker holds.

mod partition;
mod placement;
mod router;

pub use partition::{Partition, PartitionRule};
pub use placement::{Placement, WorkerList};
pub use router::Router;
