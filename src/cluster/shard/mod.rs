pub(super) mod facts;
pub(super) mod flags;
pub(super) mod halo;
pub(super) mod protocol;
pub(super) mod subscribers;
pub(super) mod witnesses;
