pub(super) mod network;
pub(super) mod workers;

pub use workers::*;
