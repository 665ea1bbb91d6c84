//! The workload in nearfar, through the public API: relation handles and integer keys.

use nearfar::{Database, Query, Relation, Result};

use super::workload::{Case, Fact, Update, Workload};

/// A database that holds the whole graph, whichever relations its one query reads.
pub struct Index {
    pub db: Database,
    pub query: Query,
    relations: Relations,
}

#[derive(Clone, Copy)]
struct Relations {
    edge: Relation,
    red: Relation,
    blue: Relation,
}

/// `Database` and `Transaction` have the same update methods, but no trait in common.
macro_rules! apply {
    ($target:expr, $relations:expr, $update:expr) => {{
        let (relation, values): (Relation, &[u32]) = match $update.fact {
            Fact::Edge(a, b) => ($relations.edge, &[a, b]),
            Fact::Red(vertex) => ($relations.red, &[vertex]),
            Fact::Blue(vertex) => ($relations.blue, &[vertex]),
        };
        if $update.insert { $target.insert(relation, values) } else { $target.delete(relation, values) }
    }};
}

impl Index {
    /// Loads the graph in one transaction, with `vertex` as the graph loaders do, and then registers the query.
    pub fn build(workload: &Workload, case: Case) -> Result<Self> {
        let mut db = Database::new();
        let vertex = db.declare_arity("vertex", 1)?;
        let relations = Relations {
            edge: db.declare_symmetric("edge")?,
            red: db.declare_arity("red", 1)?,
            blue: db.declare_arity("blue", 1)?,
        };
        let mut transaction = db.begin();
        for key in 0..workload.vertices() {
            transaction.insert(vertex, [key])?;
        }
        for update in workload.facts().map(|fact| Update { fact, insert: true }) {
            apply!(transaction, relations, update)?;
        }
        transaction.commit()?;
        let query = db.register(case.definition())?;
        Ok(Index { db, query, relations })
    }

    /// Applies the updates as one commit.
    pub fn commit(&mut self, updates: &[Update]) -> Result<()> {
        if let [update] = updates {
            return apply!(self.db, self.relations, update).map(drop);
        }
        let mut transaction = self.db.begin();
        for update in updates {
            apply!(transaction, self.relations, update)?;
        }
        transaction.commit().map(drop)
    }
}
