//! Registering and forgetting queries, and the views that come and go with them.

use std::sync::Arc;

use super::Database;
use super::asking::precompute;
use super::engines::Purpose;
use crate::catalog::{Handle, Query, QueryEntry, Source};
use crate::durability::Entry;
use crate::maintain::Build;
use crate::plan::{self, Reads};
use crate::state::Reader;
use crate::store::ViewId;
use crate::syntax::{self, Definition};
use crate::{Error, ErrorKind, Result};

impl Database {
    /// Compiles a definition such as `apart(x, y) := shop(x) and school(y) and dist(x, y) > 2`, builds its views from the
    /// facts, and keeps it answered from now on. Later definitions can use it by name.
    ///
    /// The same definition again gives the same query. An error in the text has a [`span`](Error::span).
    ///
    /// ```
    /// let mut db = nearfar::Database::new();
    /// db.add_edge("a", "b").unwrap();
    /// let error = db.register("loop(x) := egde(x, x)").unwrap_err();
    /// assert_eq!(error.to_string(), "line 1, column 12: unknown relation `egde` (did you mean `edge`?)");
    /// ```
    pub fn register(&mut self, definition: &str) -> Result<Query> {
        let parsed = parse(definition)?;
        let name = &parsed.name.text;
        let conflict =
            |message: String| Error::new(ErrorKind::Conflict, message).at(parsed.name.span.clone()).in_text(definition);
        match self.catalog.source(name) {
            Some(Source::Query(query))
                if syntax::same_definition(&self.catalog.find_query(query)?.text, definition) =>
            {
                return Ok(query);
            }
            Some(Source::Query(_)) => {
                return Err(conflict(format!("`{name}` is already defined otherwise")).with_hint("forget it first"));
            }
            Some(Source::Relation(_)) => return Err(conflict(format!("`{name}` is already the name of a relation"))),
            None => {}
        }
        let query = self.build(&parsed, definition, Purpose::Keep { was: crate::Engine::Dynamic })?;
        self.log(&Entry::Register(definition)).inspect_err(|_| self.discard(query))?;
        Arc::make_mut(&mut self.reader.catalog).names.insert(name.to_lowercase(), query.into());
        Ok(query)
    }

    /// Stops answering a query, and frees the views that only it needed. It is refused while another query uses it.
    pub fn forget(&mut self, query: Query) -> Result<()> {
        let name = self.catalog.find_query(query)?.name.clone();
        let lower = name.to_lowercase();
        if let Some((_, user)) = self.catalog.queries.iter().find(|(_, other)| other.plan.uses.contains(&lower)) {
            let error = Error::new(ErrorKind::Conflict, format!("`{name}` is used by `{}`", user.name));
            return Err(error.with_hint(format!("forget `{}` first", user.name)));
        }
        self.log(&Entry::Forget(&name))?;
        Arc::make_mut(&mut self.reader.catalog).names.remove(&lower);
        self.discard(query);
        Ok(())
    }

    /// Answers a definition once: builds it, lets `read` look at it, and forgets it. Its name may be one in use.
    ///
    /// If [types](crate::Options::types) are kept and the definition fits them, nothing is built, and the time follows
    /// the number of types. [`explain_ask`](Self::explain_ask) says which it will be.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.add_edge("a", "b")?;
    /// assert_eq!(db.ask("q(x, y) := not edge(x, y)", |reader, q| reader.count(q))?, 2);
    /// # Ok(()) }
    /// ```
    pub fn ask<T>(&mut self, definition: &str, read: impl FnOnce(&Reader, Query) -> T) -> Result<T> {
        self.ask_by_types(definition, read)?.or_else(|read| self.ask_views(definition, Reads::All, read))
    }

    pub(crate) fn ask_views<T>(
        &mut self,
        definition: &str,
        reads: Reads,
        read: impl FnOnce(&Reader, Query) -> T,
    ) -> Result<T> {
        /// The views do not follow updates, so they must go even if `read` panics.
        struct Asked<'a>(&'a mut Database, Query);
        impl Drop for Asked<'_> {
            fn drop(&mut self) {
                self.0.discard(self.1);
            }
        }
        let query = self.build(&parse(definition)?, definition, Purpose::Once(reads))?;
        let asked = Asked(self, query);
        Ok(read(&asked.0.reader, query))
    }

    /// Describes, for people, the views of a query and what each operation on it costs. The wording may change.
    pub fn explain(&self, query: Query) -> Result<String> {
        let QueryEntry { text, plan, .. } = self.catalog.find_query(query)?;
        let name = |view: ViewId| {
            self.catalog.relations.iter().find_map(|entry| match entry.facts.tables().map(|shelf| shelf.view == view) {
                [true, _] => Some(entry.name.clone()),
                [_, true] => Some(format!("{}_with_nulls", entry.name)),
                _ => None,
            })
        };
        let words = plan::explain(plan, &self.views, &name, &|view| self.store.tables[view].rows());
        let feed = self.subscriptions.cost(query).unwrap_or_default();
        let asked = if plan.hubs.is_none() { format!("\n\n{}", self.route_words(plan)) } else { String::new() };
        Ok(format!("{}\n\n{words}{feed}{asked}", text.trim()))
    }

    /// Builds every view and type afresh from the facts, and fails if a maintained one differs. That would be a bug in
    /// this library. It takes as long, and as much memory again, as registering every query.
    pub fn verify(&self) -> Result<()> {
        self.maintainer.verify(&self.store, &self.views, self.roots())?;
        self.verify_types()
    }

    fn build(&mut self, definition: &Definition, text: &str, purpose: Purpose) -> Result<Query> {
        #[cfg(feature = "cluster")]
        if let Some(query) = self.build_dormant(definition, text, purpose)? {
            return Ok(query);
        }
        let query = self.build_plan(definition, &self.survey(), purpose).map(|plan| {
            let slot = Arc::make_mut(&mut self.reader.catalog).queries.vacant_entry();
            let handle = Query(Handle::new(slot.key()));
            slot.insert(Arc::new(QueryEntry::new(handle, &definition.name.text, text, plan, &mut self.reader.store)));
            handle
        });
        self.collect_garbage();
        query.map_err(|error| error.in_text(text))
    }

    pub(crate) fn install(&mut self, roots: impl IntoIterator<Item = ViewId>, is_kept: bool) -> Result<()> {
        let Reader { store, catalog, types, work, .. } = &mut self.reader;
        let precompute = precompute(types.as_deref(), catalog, store, &self.views);
        let outcome = self.maintainer.install(store, &self.views, roots, Build { precompute: &precompute, is_kept });
        work.build += self.maintainer.take_steps().0;
        outcome
    }

    fn discard(&mut self, query: Query) {
        Arc::make_mut(&mut self.reader.catalog).queries.remove(query.0.place);
        self.subscriptions.remove(query, self.maintainer.undo_log());
        self.collect_garbage();
    }

    /// The views that are read directly.
    fn roots(&self) -> Vec<ViewId> {
        let facts = self.catalog.relations.iter().flat_map(|entry| entry.facts.orders()).map(|order| order.view);
        let queries = self.catalog.queries.iter().flat_map(|(_, entry)| entry.plan.roots());
        facts.chain(queries).chain(self.subscriptions.feeds().flat_map(|feed| feed.views())).collect()
    }

    /// Drops the views and indexes that nothing needs.
    pub(crate) fn collect_garbage(&mut self) {
        let dead = self.views.collect_garbage(self.roots());
        self.order.take_if(|order| dead.contains(&order.view));
        let Reader { catalog, store, .. } = &mut self.reader;
        let facts = catalog.relations.iter().flat_map(|entry| entry.facts.orders());
        let queries = catalog.queries.iter().flat_map(|(_, entry)| &entry.orders);
        let feeds = self.subscriptions.feeds().flat_map(|feed| &feed.orders);
        self.maintainer.remove(store, &dead, facts.chain(queries.chain(feeds).copied()));
    }
}

pub fn parse(text: &str) -> Result<Definition> {
    syntax::parse(text).map_err(|error| error.in_text(text))
}
