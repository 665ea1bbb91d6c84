pub(super) mod aggregate;
pub(super) mod graph;
pub(super) mod worker;
