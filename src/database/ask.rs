//! Questions that are answered once, with nothing kept: `ask` and `why`.

use std::sync::Arc;

use super::build::parse;
use super::owner::Database;
use crate::catalog::QueryEntry;
use crate::neighbourhood::{Prepared, Question, RouteChooser};
use crate::plan::{Plan, Reads};
use crate::read::{AnswerSource, Enumerator, Steps};
use crate::strategy::Purpose;
use crate::syntax::Definition;
use crate::why::{self, Ask};
use crate::{Count, Query, Reader, Reason, Result, Source, ToValue};

impl Database {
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
        let parsed = parse(definition)?;
        let Some((plan, prepared)) = self.ask_types(&parsed, definition, Question::All)? else {
            return self.ask_views(&parsed, definition, Reads::All, read);
        };
        let (mut reader, source) = (self.freeze(), Arc::new(prepared) as Arc<dyn AnswerSource>);
        let enumerator = Enumerator::of_source(&source, plan.head.len(), &mut Steps::default());
        let (name, text, orders, source) = (parsed.name.text, definition.to_owned(), Vec::new(), Some(source));
        let entry = |handle| QueryEntry { handle, name, text, plan, enumerator, orders, source };
        let query = Arc::make_mut(&mut reader.catalog).add_query(entry);
        let outcome = read(&reader, query);
        self.reader.work = reader.work;
        Ok(outcome)
    }

    /// Counts the answers of a definition once, as [`ask`](Self::ask) would. It builds no view that only listing
    /// needs, and types can often count a query at a smaller radius than they need to list it.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// for vertex in 0..1000 {
    ///     db.add_edge(vertex, (vertex + 1) % 1000)?;
    /// }
    /// db.set_types(Some(nearfar::TypeOptions::new(1)))?;
    /// assert_eq!(db.ask_count("path(x, y, z) := edge(x, y) and edge(y, z) and x != z")?, 2000);
    /// # Ok(()) }
    /// ```
    pub fn ask_count(&mut self, definition: &str) -> Result<Count> {
        let parsed = parse(definition)?;
        match self.ask_types(&parsed, definition, Question::Count)? {
            Some((_, prepared)) => {
                let mut steps = Steps::default();
                let count = prepared.count(&mut steps);
                self.work.count.add(steps);
                Ok(Count::new(count))
            }
            None => self.ask_views(&parsed, definition, Reads::Count, |reader, query| reader.count(query)),
        }
    }

    /// Describes, for people, the radius that a definition needs and the route that asking it takes now. It stores no
    /// view. The wording may change.
    pub fn explain_ask(&mut self, definition: &str) -> Result<String> {
        let words = self.with_plan(&parse(definition)?, definition, |db, plan| db.route_chooser().explain(&plan))?;
        Ok(format!("{}\n\n{words}", definition.trim()))
    }

    /// Says why a tuple is an answer or a fact, or why not: the witness, the counterexample, the count or the path.
    ///
    /// It searches the facts round the tuple. Where that would take long, as for a rare counterexample among all
    /// elements, it [asks](Self::ask) that part of the definition as a query, which takes as long as a build.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.add_edge("a", "b")?;
    /// db.add_edge("b", "c")?;
    /// db.insert("clinic", ["c"])?;
    /// let served = db.register("served(x) := exists y: clinic(y) and dist(x, y) <= 2")?;
    ///
    /// let reason = db.why(served, ["a"])?;
    /// let exists = &reason.parts()[0];
    /// assert!(reason.holds());
    /// assert_eq!(exists.witnesses(), ["c"]);
    /// assert_eq!(exists.parts()[1].path(), ["a", "b", "c"]);
    /// # Ok(()) }
    /// ```
    pub fn why(&mut self, source: impl Into<Source>, values: impl IntoIterator<Item: ToValue>) -> Result<Reason> {
        why::explain(&self.freeze(), self, source.into(), values)
    }

    fn ask_views<T>(
        &mut self,
        definition: &Definition,
        text: &str,
        reads: Reads,
        read: impl FnOnce(&Reader, Query) -> T,
    ) -> Result<T> {
        /// The views do not follow updates, so they must go even if `read` panics.
        struct Asked<'a>(&'a mut Database, Query);
        impl Drop for Asked<'_> {
            fn drop(&mut self) {
                self.0.remove_query(self.1);
            }
        }
        let query = self.add_query(definition, text, Purpose::Once(reads))?;
        let asked = Asked(self, query);
        Ok(read(&asked.0.reader, query))
    }

    /// What answers a definition from the types, if they serve it.
    fn ask_types(
        &mut self,
        definition: &Definition,
        text: &str,
        question: Question,
    ) -> Result<Option<(Plan, Prepared)>> {
        if self.types.is_none() {
            return Ok(None);
        }
        self.with_plan(definition, text, |db, plan| {
            let mut steps = Steps::default();
            let prepared = db.route_chooser().prepare(&plan, question, &mut steps).ok();
            db.reader.work.build += steps.0;
            prepared.map(|prepared| (plan, prepared))
        })
    }

    /// Calls `read` with a plan whose views are defined meanwhile, and not built.
    fn with_plan<T>(
        &mut self,
        definition: &Definition,
        text: &str,
        read: impl FnOnce(&mut Self, Plan) -> T,
    ) -> Result<T> {
        let outcome = Plan::compile(definition, &*self.reader.catalog, &mut self.views).map(|plan| read(self, plan));
        self.collect_garbage();
        outcome.map_err(|error| error.in_text(text))
    }

    pub(super) fn route_chooser(&self) -> RouteChooser<'_> {
        let Database { reader: Reader { types, catalog, store, .. }, views, maintainer, .. } = self;
        RouteChooser { types: types.as_deref(), catalog, store, views, maintainer }
    }
}

impl Ask for Database {
    fn count(&mut self, definition: &str) -> Result<Count> {
        self.ask_count(definition)
    }

    fn read(&mut self, definition: &str, read: &mut dyn FnMut(&Reader, Query)) -> Result<()> {
        self.ask(definition, read)
    }
}
