//! The coordinator's copy of all facts, which answers the queries that are not sharded.

use std::rc::Rc;

use crate::cluster::messages::{CommitIndex, PartialResults, UpdateBatch};
use crate::cluster::routing::Placement;
use crate::cluster::setup::Declarations;
use crate::cluster::shard::LocalFacts;
use crate::stream::AnswerChange;
use crate::{Query, Result};

pub struct Replica {
    pub facts: LocalFacts,
    pub pending: UpdateBatch,
    pub results: PartialResults,
    /// All queries in order, with `None` for those that are sharded.
    queries: Vec<Option<Query>>,
}

impl Replica {
    /// It answers the `wanted` queries. Their counts are reported after the `view_sizes` sizes of the shards.
    pub fn new(
        declarations: &Rc<Declarations>,
        placement: &Rc<Placement>,
        wanted: &[bool],
        view_sizes: usize,
        wants_changes: bool,
    ) -> Result<Self> {
        let (mut db, relations) = declarations.database(declarations.engine())?;
        let queries = declarations.register(&mut db, wanted)?;
        for &query in queries.iter().flatten() {
            if wants_changes && db.arity(query) > 0 {
                db.subscribe(query)?;
            }
        }
        let facts = LocalFacts::new((db, relations), None, declarations.clone(), placement.clone());
        let results = PartialResults::new(view_sizes + queries.len());
        Ok(Replica { facts, pending: UpdateBatch::default(), results, queries })
    }

    /// Commits the pending updates, and records each query's changes if they are wanted, and otherwise its count.
    pub fn commit(&mut self, wants_changes: bool) -> Result<()> {
        self.facts.write(std::mem::take(&mut self.pending).iter())?.commit()?;
        let (db, view_sizes) = (&self.facts.db, self.results.sizes.len() - self.queries.len());
        for (index, query) in self.queries.iter().enumerate().filter_map(|(index, &query)| Some((index, query?))) {
            if wants_changes && db.arity(query) > 0 {
                self.results.add_changes(CommitIndex::FIRST, index, db.changes(query)?.map(AnswerChange::from));
            } else {
                self.results.set_size(CommitIndex::FIRST, view_sizes + index, db.weight(query));
            }
        }
        Ok(())
    }
}
