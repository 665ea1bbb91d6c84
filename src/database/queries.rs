//! What a database keeps up to date: queries, their change feeds, and neighbourhood types.

use std::sync::Arc;

use super::build::parse;
use super::garbage::Hold;
use super::owner::Database;
use super::subscriptions::Changes;
use crate::durability::LogEntry;
use crate::neighbourhood::TypeWriter;
use crate::strategy::Purpose;
use crate::syntax::{self};
use crate::{Engine, Error, ErrorKind, Query, Reader, Result, Source, TypeOptions};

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
                return Err(conflict(format!("`{name}` is already defined otherwise"))
                    .with_hint("forget it first, or choose another name"));
            }
            Some(Source::Relation(_)) => return Err(conflict(format!("`{name}` is already the name of a relation"))),
            None => {}
        }
        let query = self.add_query(&parsed, definition, Purpose::Keep { was: Engine::Dynamic })?;
        self.log(&LogEntry::Register(definition)).inspect_err(|_| self.remove_query(query))?;
        Arc::make_mut(&mut self.reader.catalog).names.insert(name.to_lowercase(), query.into());
        Ok(query)
    }

    /// Stops answering a query, and frees the views that only it needed. It is refused while another query uses it.
    pub fn forget(&mut self, query: Query) -> Result<()> {
        let name = self.catalog.find_query(query)?.name.clone();
        if let Some(user) = self.holders.is_used(&name).then(|| self.catalog.user_of(&name)).flatten() {
            let error = Error::new(ErrorKind::Conflict, format!("`{name}` is used by `{}`", user.name));
            return Err(error.with_hint(format!("forget `{}` first", user.name)));
        }
        self.log(&LogEntry::Forget(&name))?;
        Arc::make_mut(&mut self.reader.catalog).names.remove(&name.to_lowercase());
        self.remove_query(query);
        Ok(())
    }

    /// Makes the [`changes`](Self::changes) of a query available from the next commit on.
    ///
    /// It may add views, which are maintained like any other. The changes themselves cost nothing until they are read.
    pub fn subscribe(&mut self, query: Query) -> Result<()> {
        self.catalog.find_query(query)?;
        if self.subscriptions.contains(query) {
            return Ok(());
        }
        let outcome = self.build_feed(query).map(|feed| {
            self.hold_for_feed(&feed, Hold::Take);
            self.subscriptions.add(query, feed, self.reader.commit, self.maintainer.undo_log());
        });
        self.collect_garbage();
        outcome
    }

    /// Ends a subscription, if there is one.
    pub fn unsubscribe(&mut self, query: Query) {
        if let Some(feed) = self.subscriptions.remove(query, self.maintainer.undo_log()) {
            self.hold_for_feed(&feed, Hold::Release);
        }
        self.collect_garbage();
    }

    /// The answers that a subscribed query gained and lost in the last commit, net of that whole commit.
    ///
    /// Each comes once, in no promised order. They are found as they are read, at a cost that follows the number read
    /// and the size of the commit. The static engine, and a query with very many cases, may
    /// also test tuples that have not changed: [`explain`](Self::explain) says when.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.add_edge("a", "b")?;
    /// let alone = db.register("alone(x) := vertex(x) and not edge(x, _)")?;
    /// db.subscribe(alone)?;
    ///
    /// db.remove_vertex("b")?;
    /// let changes: Vec<_> = db.changes(alone)?.map(|change| (change.diff(), change.row().to_strings())).collect();
    /// assert_eq!(changes, [(1, vec!["a".to_string()])]);
    /// # Ok(()) }
    /// ```
    pub fn changes(&self, query: Query) -> Result<Changes<'_>> {
        let Some(changes) = self.subscriptions.changes(query, &self.reader) else {
            let message = format!("there is no subscription to `{}`", self.catalog.find_query(query)?.name);
            return Err(Error::new(ErrorKind::Unknown, message).with_hint("call `subscribe` before the commit"));
        };
        Ok(changes)
    }

    /// Says that the changes of the last commit have been read. After a very large one, that frees a copy of the store.
    #[inline]
    #[cfg(any(feature = "formats", feature = "cluster"))]
    pub(crate) fn release_changes(&mut self) {
        self.subscriptions.release_changes(self.reader.commit);
    }

    /// Builds an index of types from the facts and keeps it from now on, in place of any other. `None` drops the index.
    ///
    /// It takes about as long as ten visits to every element's ball, and fails only at the memory limit or in storage.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// for vertex in 0..100 {
    ///     db.add_edge(vertex, vertex + 1)?;
    /// }
    /// db.set_types(Some(nearfar::TypeOptions::new(1)))?;
    /// assert_eq!(db.census().unwrap().len(), 2);
    /// # Ok(()) }
    /// ```
    pub fn set_types(&mut self, options: Option<TypeOptions>) -> Result<()> {
        let (Reader { catalog, store, options: own, work, .. }, mut writer) = (&mut self.reader, TypeWriter::default());
        let types = options.map(|options| writer.build(options, (catalog, store), &self.maintainer, &own.observer));
        work.build += writer.maintainer.close().0;
        let types = types.transpose()?;
        self.log(&LogEntry::Configure(self.options.settings(types.as_ref().map(|types| &*types.options))))?;
        self.replace_types(types, writer);
        Ok(())
    }
}
