//! Tells the pool what a commit has done to the facts.

use super::journal::{Relayed, StagedUpdates, holds};
use crate::Reader;
use crate::cluster::pool::WorkerPool;
use crate::cluster::setup::message_bytes;
use crate::stream::watch::NextCommit;
use crate::stream::{Fact, Update};

/// Passes on the updates of a commit that `db` has made, and leaves in `staged` what the workers were told.
pub fn relay(commit: &NextCommit, staged: &mut StagedUpdates, db: &Reader, pool: &mut WorkerPool) {
    if commit.has_unnamed_deletes || !commit.mirrored.is_empty() {
        look_up_outcomes(&commit.mirrored, &mut staged.updates, db);
    }
    staged.updates.iter().for_each(|Relayed { update, .. }| pool.update(db, update.fact(), update.is_insert()));
}

/// What such a commit does depends on the order of its updates, so each fact that it may concern is looked up.
fn look_up_outcomes(mirrored: &[String], updates: &mut Vec<Relayed>, db: &Reader) {
    let mut more = Vec::new();
    for Relayed { update, .. } in updates.iter_mut() {
        let (fact, is_there) = (update.fact(), holds(db, update.fact()));
        if mirrored.iter().any(|name| name == fact.relation()) {
            more.push(Update::new(Fact::new(fact.relation(), fact.values().iter().rev()), is_there));
        }
        if is_there != update.is_insert() {
            *update = Update::new(fact.clone(), is_there);
        }
    }
    for name in mirrored {
        let rows = db.relation(name).into_iter().flat_map(|relation| db.answers(relation));
        more.extend(rows.map(|row| Update::insert(name, row.iter())));
    }
    updates.extend(more.into_iter().map(Relayed::onward));
}

/// About the bytes that it takes to pass on all facts of the relations that a commit makes symmetric.
pub fn mirror_bytes(commit: &NextCommit, db: &Reader) -> usize {
    let rows = commit.mirrored.iter().flat_map(|name| db.relation(name)).flat_map(|relation| db.answers(relation));
    rows.map(|row| 2 * message_bytes(Fact::new("", row.iter()).values())).sum()
}
