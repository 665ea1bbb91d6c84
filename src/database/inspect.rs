//! Looking into a database: plans, sizes, measures of sparsity, and a check of every view.

use super::owner::Database;
use crate::catalog::QueryEntry;
use crate::{Query, Relation, Result, Sparsity, Stats, plan};

impl Database {
    /// Describes, for people, the views of a query and what each operation on it costs. The wording may change.
    pub fn explain(&self, query: Query) -> Result<String> {
        let QueryEntry { text, plan, .. } = self.catalog.find_query(query)?;
        let name = |view| self.catalog.table_name(view);
        let words = plan::explain(plan, &self.views, &name, &|view| self.store.tables[view].rows());
        let feed = self.subscriptions.cost(query).unwrap_or_default();
        let asked =
            if plan.hubs.is_none() { format!("\n\n{}", self.route_chooser().explain(plan)) } else { String::new() };
        Ok(format!("{}\n\n{words}{feed}{asked}", text.trim()))
    }

    /// Builds every view and type afresh from the facts, and fails if a maintained one differs. That would be a bug in
    /// this library. It takes as long, and as much memory again, as registering every query.
    pub fn verify(&self) -> Result<()> {
        self.maintainer.verify(&self.store, &self.views, self.roots())?;
        self.types.iter().try_for_each(|types| types.verify(&self.catalog, &self.store))
    }

    /// Sizes, degrees and work counters. Finding the degrees takes time in proportion to the number of elements.
    pub fn stats(&self) -> Stats {
        self.stats_with(&self.views)
    }

    /// Measures the graph of some relations, up to a radius. It takes a search from every element for each radius.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// for leaf in 0..1000 {
    ///     db.add_edge("hub", leaf)?;
    /// }
    /// let star = db.sparsity(&db.relations(), 2)?;
    /// assert_eq!((star.max_degree, star.degeneracy, star.radii[1].weak_colouring), (1000, 1, 2));
    /// assert_eq!(star.engine, nearfar::Engine::Static);
    /// # Ok(()) }
    /// ```
    pub fn sparsity(&self, relations: &[Relation], radius: u32) -> Result<Sparsity> {
        let hubs = self.strategy.hubs(&self.store);
        Sparsity::measure(&self.catalog, &self.store, &hubs, relations, radius, self.options.max_memory)
    }
}
