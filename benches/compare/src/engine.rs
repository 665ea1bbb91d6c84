//! What the comparison asks of an engine, and nearfar as one.

use anyhow::{Context, Result};

use crate::common::{Index, Update};

/// Keeps the count of one query over one graph.
pub trait Engine {
    /// Applies the updates as one commit, and does all the work that they cause.
    fn commit(&mut self, updates: &[Update]) -> Result<()>;

    /// The number of answers after the last commit.
    fn count(&self) -> Result<u64>;
}

impl Engine for Index {
    fn commit(&mut self, updates: &[Update]) -> Result<()> {
        Ok(Index::commit(self, updates)?)
    }

    fn count(&self) -> Result<u64> {
        self.db.count(self.query).to_u64().context("the count exceeds 64 bits")
    }
}
