pub(super) mod partition;
pub(super) mod placement;
pub(super) mod router;
