//! Many updates in one call, so that the cache misses of later ones overlap with the work of earlier ones.

use super::gather::{Gatherer, has_only_facts};
use crate::store::{Element, NULL, Tuple};
use crate::{Relation, Result, ToRelation, ToValue, Transaction};

/// So many updates are looked up before the first of them is made.
const AHEAD: usize = 16;

/// The insert or the delete of the fact with these values in a relation. See [`Transaction::apply`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit<R, V> {
    /// As [`Transaction::insert`].
    Insert(R, V),
    /// As [`Transaction::delete`].
    Delete(R, V),
}

/// An update of one or two columns whose values have their slots. No slot is freed before its transaction ends.
#[derive(Clone, Copy)]
struct PendingEdit {
    relation: Relation,
    cells: [Element; 2],
    arity: usize,
    present: bool,
}

/// The updates that have been looked up and not made, in a ring that starts at `next`.
#[derive(Default)]
struct Lookahead {
    ring: [Option<PendingEdit>; AHEAD],
    next: usize,
    changed: usize,
    /// Collects the inserts into empty relations, up to the first delete.
    gatherer: Option<Gatherer>,
}

impl Transaction<'_> {
    /// Makes many updates in order, and says how many of them changed something.
    ///
    /// The result is that of one call for each, up to the first that fails, so those before it stay in the transaction.
    /// It is the quick way to load or change a large database, since it looks ahead. In a database with no queries,
    /// types or log, it also fills empty relations in one go.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// use nearfar::Edit;
    ///
    /// let mut db = nearfar::Database::new();
    /// let edge = db.declare_symmetric("edge")?;
    /// let mut tx = db.begin();
    /// assert_eq!(tx.apply((0..1000).map(|from| Edit::Insert(edge, [from, from + 1])))?, 1000);
    /// assert_eq!(tx.apply([Edit::Delete(edge, [1, 0]), Edit::Insert(edge, [2, 1])])?, 1);
    /// tx.commit()?;
    /// # Ok(()) }
    /// ```
    pub fn apply<R, V>(&mut self, edits: impl IntoIterator<Item = Edit<R, V>>) -> Result<usize>
    where
        R: ToRelation,
        V: IntoIterator<Item: ToValue>,
    {
        // Gathering changes the order of the facts, from which a replay of the log would take that of the elements.
        let gatherer = (has_only_facts(self.db) && self.db.storage.is_none()).then(Gatherer::default);
        let (mut lookahead, mut fact) = (Lookahead { gatherer, ..Lookahead::default() }, Tuple::new());
        let outcome = edits.into_iter().try_for_each(|edit| {
            fact.clear();
            let (relation, present) = match edit {
                Edit::Insert(relation, values) => {
                    (Some(self.prepare_insert(relation.target(), values, &mut fact)?), true)
                }
                Edit::Delete(relation, values) => (self.prepare_delete(relation.target(), values, &mut fact)?, false),
            };
            relation.map_or(Ok(()), |relation| lookahead.push(self, relation, &fact, present))
        });
        lookahead.drain(self).and_then(|()| lookahead.stop_gathering(self)).and(outcome).map(|()| lookahead.changed)
    }
}

impl Lookahead {
    #[inline(never)]
    fn push(&mut self, tx: &mut Transaction<'_>, relation: Relation, fact: &[Element], present: bool) -> Result<()> {
        match &mut self.gatherer {
            Some(gatherer) if present && gatherer.wants(tx.db, relation) => return gatherer.push(tx, relation, fact),
            Some(_) if !present => self.stop_gathering(tx)?,
            _ => {}
        }
        let cells = match *fact {
            [only] => [only, NULL],
            [first, second] => [first, second],
            _ => {
                self.drain(tx)?;
                return tx.set(relation, fact, present).map(|changed| self.changed += usize::from(changed));
            }
        };
        tx.prefetch(relation, fact);
        self.shift(tx, Some(PendingEdit { relation, cells, arity: fact.len(), present }))
    }

    /// Makes the oldest update, and puts another in its place.
    #[inline(always)]
    fn shift(&mut self, tx: &mut Transaction<'_>, newest: Option<PendingEdit>) -> Result<()> {
        let oldest = std::mem::replace(&mut self.ring[self.next % AHEAD], newest);
        self.next += 1;
        if let Some(PendingEdit { relation, cells, arity, present }) = oldest {
            self.changed += usize::from(tx.set_prefetched(relation, &cells[..arity], present)?);
        }
        Ok(())
    }

    fn stop_gathering(&mut self, tx: &mut Transaction<'_>) -> Result<()> {
        self.changed += self.gatherer.take().map_or(Ok(0), |mut gatherer| gatherer.finish(tx))?;
        Ok(())
    }

    fn drain(&mut self, tx: &mut Transaction<'_>) -> Result<()> {
        (0..AHEAD).try_for_each(|_| self.shift(tx, None))
    }
}
