pub(super) mod batch;
pub(super) mod wire;
