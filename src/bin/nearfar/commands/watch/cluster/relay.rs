//! Tells the pool what a commit has done to the facts.

use nearfar::stream::Fact;
use nearfar::stream::pool::{self, WorkerPool};
use nearfar::{Database, Reader};

use crate::commands::watch::backend::{Batch, Refusal, Step};

/// Makes a commit and passes its updates on. It says whether a relation became symmetric, which changes the plans.
pub fn commit(batch: &Batch, db: &mut Database, pool: &mut WorkerPool) -> Result<bool, Refusal> {
    let (mut dropped, mut mirrored) = (Vec::new(), Vec::new());
    for step in &batch.steps {
        match step {
            Step::Drop(value) => dropped.push(pool::facts_of(db, value)),
            Step::Symmetric(name) if !is_symmetric(db, name) => mirrored.push(name.to_lowercase()),
            _ => {}
        }
    }
    batch.commit(db)?;
    let updates =
        batch.steps.iter().filter_map(|step| if let Step::Update(update) = step { Some(update) } else { None });
    if dropped.is_empty() && mirrored.is_empty() {
        updates.for_each(|update| pool.update(db, update.fact(), update.is_insert()));
        return Ok(false);
    }
    // What such steps do depends on those before them, so each fact that they may concern is looked up.
    for fact in updates.map(|update| update.fact()).chain(dropped.iter().flatten()) {
        let holds = db.relation(fact.relation()).is_ok_and(|relation| db.contains(relation, fact.values()));
        pool.update(db, fact, holds);
        if mirrored.iter().any(|name| name == fact.relation()) {
            pool.update(db, &Fact::new(fact.relation(), fact.values().iter().rev()), holds);
        }
    }
    mirrored.iter().for_each(|name| all_facts(name, db, pool));
    Ok(!mirrored.is_empty())
}

pub fn is_symmetric(db: &Reader, name: &str) -> bool {
    db.relation(name).is_ok_and(|relation| db.is_symmetric(relation))
}

/// Inserts the facts of a relation again.
fn all_facts(name: &str, db: &Reader, pool: &mut WorkerPool) {
    for row in db.relation(name).into_iter().flat_map(|relation| db.answers(relation)) {
        pool.update(db, &Fact::new(name, row.iter()), true);
    }
}
