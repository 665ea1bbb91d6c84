//! The database of the process that reads a cluster's updates. It checks and stores queries, but builds no views.
//!
//! A dormant query has no right answers, so this is for the `nearfar` command only.

use std::sync::Arc;

use crate::catalog::{Handle, Query, QueryEntry};
use crate::database::Purpose;
use crate::plan::{Formula, Plan, Polynomial};
use crate::syntax::Definition;
use crate::{Database, Engine, Options, Result};

impl Options {
    #[doc(hidden)]
    #[must_use]
    pub fn dormant(mut self) -> Self {
        self.is_dormant = true;
        self
    }
}

impl Database {
    #[doc(hidden)]
    pub fn is_dormant(&self) -> bool {
        self.options.is_dormant
    }

    /// Builds every query, as any rebuild does. From then on it is an ordinary database.
    #[doc(hidden)]
    pub fn wake(&mut self) -> Result<()> {
        if self.options.is_dormant { self.rebuild() } else { Ok(()) }
    }

    /// Wakes it if hubs have grown, so that some query now needs the static engine.
    #[doc(hidden)]
    pub fn wake_for_hubs(&mut self) -> Result<()> {
        if self.is_outgrown(&self.survey()) { self.wake() } else { Ok(()) }
    }

    /// `None` if the query is to be built as usual. A query that needs the static engine wakes the database.
    pub(crate) fn build_dormant(
        &mut self,
        definition: &Definition,
        text: &str,
        purpose: Purpose,
    ) -> Result<Option<Query>> {
        if !self.options.is_dormant {
            return Ok(None);
        }
        let plan = Plan::compile(definition, &*self.reader.catalog, &mut self.views).map_err(|it| it.in_text(text))?;
        let is_static =
            self.options.engine == Engine::Static || self.suits_static(&plan, &self.survey(), Engine::Dynamic);
        if is_static || matches!(purpose, Purpose::Once(_)) {
            return self.wake().map(|()| None);
        }
        let slot = Arc::make_mut(&mut self.reader.catalog).queries.vacant_entry();
        let (handle, formula) = (Query(Handle::new(slot.key())), plan.formula.clone());
        let unread =
            Plan { formula: Formula::constant(false), count: Polynomial::default(), levels: Vec::new(), ..plan };
        let mut entry = QueryEntry::new(handle, &definition.name.text, text, unread, &mut self.reader.store);
        // Later definitions are compiled against it.
        entry.plan.formula = formula;
        slot.insert(Arc::new(entry));
        self.collect_garbage();
        Ok(Some(handle))
    }
}
