//! Tells the pool what a commit has done to the facts.

use crate::Reader;
use crate::cluster::pool::WorkerPool;
use crate::stream::Fact;
use crate::stream::watch::NextCommit;

/// Passes on the updates of a commit that `db` has made.
pub fn relay(commit: &NextCommit, db: &Reader, pool: &mut WorkerPool) {
    if !commit.has_unnamed_deletes && commit.mirrored.is_empty() {
        return commit.updates.iter().for_each(|update| pool.update(db, update.fact(), update.is_insert()));
    }
    // What such a commit does depends on the order of its updates, so each fact that it may concern is looked up.
    for fact in commit.updates.iter().map(|update| update.fact()) {
        let holds = db.relation(fact.relation()).is_ok_and(|relation| db.contains(relation, fact.values()));
        pool.update(db, fact, holds);
        if commit.mirrored.iter().any(|name| name == fact.relation()) {
            pool.update(db, &Fact::new(fact.relation(), fact.values().iter().rev()), holds);
        }
    }
    for name in &commit.mirrored {
        for row in db.relation(name).into_iter().flat_map(|relation| db.answers(relation)) {
            pool.update(db, &Fact::new(name, row.iter()), true);
        }
    }
}
