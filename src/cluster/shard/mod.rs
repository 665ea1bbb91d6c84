//! One worker's share of the facts and the views, and what it exchanges with other shards. It knows nothing of timely.

mod facts;
mod flags;
mod halo;
mod protocol;
mod subscribers;
mod witnesses;

pub use facts::{LocalFacts, MarkerRelations};
pub use protocol::Shard;
