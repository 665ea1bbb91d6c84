//! A watch on several workers.
//!
//! Process 0 checks and stores every commit in a *dormant* database, which has the facts and no views, and the pool
//! answers the queries. For what the pool cannot do, the database wakes and goes on as a single index.

mod journal;
mod membership;
mod relay;
mod sharded;
mod workers;

pub use workers::Workers;
