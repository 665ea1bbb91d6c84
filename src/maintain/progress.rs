//! Telling the caller how far a build has come, and letting it stop the build.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::store::ViewId;
use crate::{Error, ErrorKind, Result};

/// What [`Options::on_build`](crate::Options::on_build) was given, if anything.
#[derive(Clone, Default)]
pub struct BuildObserver(Option<Arc<dyn Fn(f64) -> ControlFlow<()> + Send + Sync>>);

impl BuildObserver {
    pub fn new(observer: impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        BuildObserver(Some(Arc::new(observer)))
    }

    pub fn report(&self, share: f64) -> Result<()> {
        let is_stopped = self.0.as_ref().is_some_and(|observer| observer(share.clamp(0.0, 1.0)).is_break());
        if is_stopped { Err(Error::new(ErrorKind::Interrupted, "the build was stopped")) } else { Ok(()) }
    }
}

impl fmt::Debug for BuildObserver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Some(..)" } else { "None" })
    }
}

/// How far a build has come. Every view counts for as much as any other.
pub struct BuildProgress {
    pub views: usize,
    pub started: usize,
    /// The share that is done of the view started last.
    pub share_of_view: f64,
    /// That view and its auxiliary tables, which are all that the build is writing to.
    pub tables: Vec<ViewId>,
}

impl BuildProgress {
    pub fn share(&self) -> f64 {
        (self.started as f64 - 1.0 + self.share_of_view) / self.views.max(1) as f64
    }
}
