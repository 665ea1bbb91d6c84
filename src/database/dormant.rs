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

impl Database {
    #[inline]
    pub(crate) fn is_dormant(&self) -> bool {
        self.options.is_dormant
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
