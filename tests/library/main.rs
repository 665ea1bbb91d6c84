//! The library through its public API. Costs are asserted in steps of the work counters, never in time.

#[cfg(feature = "cluster")]
mod cluster;
mod counts;
mod cursors;
mod dice;
mod errors;
mod feed;
mod frozen;
mod hubs;
mod interrupts;
mod keys;
mod limits;
mod many_queries;
mod memory;
mod memory_limit;
mod oracle;
mod random;
mod relations;
mod shapes;
mod stream;
mod support;
mod transactions;
mod types;
mod work;
