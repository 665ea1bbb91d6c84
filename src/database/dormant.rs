//! A *dormant* database checks and stores its queries, but builds no views, since the workers of a cluster answer them.
//! Its queries have no right answers until it is woken.

use std::sync::Arc;

use super::garbage::Hold;
use super::owner::Database;
use crate::catalog::{Handle, Query, QueryEntry};
use crate::plan::{Formula, Plan, Polynomial};
use crate::strategy::Purpose;
use crate::syntax::Definition;
use crate::{Engine, Result};
#[cfg(all(feature = "cluster", feature = "formats"))]
use crate::{Reader, store::ViewId};

impl Database {
    #[inline]
    pub(crate) fn is_dormant(&self) -> bool {
        self.options.is_dormant
    }

    /// Replaces the limit that updates meet, and leaves the options as they are.
    #[cfg(feature = "cluster")]
    pub(crate) fn limit_memory(&mut self, bytes: usize) {
        self.maintainer.limit_memory(bytes, &self.reader.store);
    }

    /// Builds every query, as any rebuild does. From then on it is an ordinary database.
    pub(crate) fn wake(&mut self) -> Result<()> {
        if self.options.is_dormant { self.rebuild() } else { Ok(()) }
    }

    pub(crate) fn wake_because(&mut self, reason: &str) -> Result<()> {
        self.notices.push(format!("{reason}; from here on one worker answers every query"));
        self.wake()
    }

    /// `None` if the query is to be built as usual. A query that needs the static engine wakes the database.
    pub(super) fn build_dormant(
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
        let entry = slot.insert(Arc::new(entry)).clone();
        self.hold_for_query(&entry, Hold::Take);
        self.collect_garbage();
        Ok(Some(handle))
    }
}

/// What a cluster needs so that a commit which its workers cannot follow changes nothing.
#[cfg(all(feature = "cluster", feature = "formats"))]
impl Database {
    /// A copy of a dormant database in memory, which shares its pages and its handles, and has no types.
    pub(crate) fn fork(&self) -> Database {
        let mut copy = Database::with_options(self.options.clone());
        let reserved = copy.reserved.clone();
        copy.reader = Reader { types: None, reserved, ..self.freeze() };
        (copy.views, copy.degree_limit) = (self.views.clone(), None);
        for view in self.catalog.fact_orders().map(|order| order.view).chain([ViewId::DOMAIN]) {
            copy.maintainer.add_table(&mut copy.reader.store, view, self.store.tables[view].clone());
        }
        copy.recount_holds();
        copy.limit_memory(self.options.max_memory);
        copy
    }

    /// Keeps the next commits from the log until they are released or dropped.
    pub(crate) fn hold_commits(&mut self) {
        self.storage.iter_mut().for_each(|storage| storage.hold());
    }

    /// Logs up to so many of the commits that are held, the earliest first.
    pub(crate) fn release_commits(&mut self, commits: usize) -> Result<()> {
        self.storage.as_mut().map_or(Ok(()), |storage| storage.release(commits))?;
        self.checkpoint_if_due();
        Ok(())
    }

    /// Gives up any commits that are still held. The stored database then takes no updates until it is opened again.
    pub(crate) fn drop_held_commits(&mut self) {
        self.storage.iter_mut().for_each(|storage| storage.drop_held());
    }
}
