//! Following every query of a database through a file or a pipe of updates.
//!
//! `run` is the public face. `records` cuts the input up, `commits` makes commits of the records, and a `backend` applies
//! those and reports what they do. `position`, `rest` and `setup` go on where an earlier run stopped.

mod backend;
mod commits;
mod events;
mod local;
mod position;
mod records;
mod rest;
mod run;
mod session_windows;
mod setup;

pub use events::{Emit, Event, EventSink};
pub use records::Input;
pub use run::Watch;
pub use session_windows::SessionWindows;
#[cfg(feature = "cluster")]
pub use {
    backend::{Backend, NextCommit, WatchContext},
    events::Followed,
    local::LocalBackend,
};
