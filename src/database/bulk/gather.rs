//! Many inserts at once: the facts are gathered, sorted, and laid into their tables if those are empty.

use super::distinct::{Repeats, count_repeats, keep_distinct};
use crate::catalog::{FactTables, SortedFacts};
use crate::store::{Element, FactIndex, NULL, Store, ViewId, Weight};
use crate::{Database, Error, Relation, Result, Transaction};

/// Memory is measured once in this many cells.
const INTERVAL: usize = 1 << 13;

/// Filling a table takes time in proportion to the number of elements, so it needs one fact for so many of them.
const ELEMENTS_PER_FACT: usize = 32;

/// About the bytes that a fill takes at its peak for each cell, of a fact with one or two, and of a wider one.
const NARROW_CELL_BYTES: usize = 20;
const WIDE_CELL_BYTES: usize = 40;

/// Inserts that a transaction has not made yet.
#[derive(Default)]
pub struct Gatherer {
    /// By the place of the relation in the catalog.
    gathered: Vec<Option<Gathered>>,
    /// The cells since memory was last measured.
    cells: usize,
    /// The facts that were inserted, and were new.
    new: usize,
    /// The repeats among the facts that were inserted, by the place of the relation, if they are to be counted.
    pub repeats: Option<Vec<Option<(Relation, Repeats)>>>,
}

struct Gathered {
    relation: Relation,
    facts: FactTables,
    /// The facts, end to end.
    cells: Vec<Element>,
    /// Further facts that only follow from those, and so are never repeats.
    implied: Vec<Element>,
}

/// With no views and no types, nothing has to follow each single fact.
#[inline]
pub fn has_only_facts(db: &Database) -> bool {
    db.catalog.queries.is_empty() && db.type_writer.is_none()
}

/// Measures the store, and refuses so many bytes beside it if they pass the limit.
pub fn admit(db: &mut Database, bytes: usize) -> Result<()> {
    db.maintainer.limit_memory(db.reader.options.max_memory, &db.reader.store);
    db.maintainer.admit_aside(bytes)
}

impl Gatherer {
    /// Is there a gain in gathering the facts of this relation, in a database that has only facts?
    #[inline]
    pub fn wants(&self, db: &Database, relation: Relation) -> bool {
        let facts = || &db.catalog.relation_entry(relation).facts;
        matches!(self.gathered.get(relation.0.place), Some(Some(_)))
            || facts().arity > 0 && db.key(relation).is_empty() && is_fillable(facts(), &db.store)
    }

    /// Adds a fact, with one element or more, to a relation of that arity whose declaration will not change.
    #[inline]
    pub fn push(&mut self, tx: &mut Transaction<'_>, relation: Relation, fact: &[Element]) -> Result<()> {
        let gathered = match self.gathered.get_mut(relation.0.place) {
            Some(Some(gathered)) => gathered,
            _ => self.start(tx.db, relation),
        };
        debug_assert_eq!(fact.len(), gathered.facts.arity);
        match *fact {
            [only] => gathered.cells.push(only),
            [from, to] => gathered.cells.extend([from, to]),
            _ => gathered.cells.extend_from_slice(fact),
        }
        self.cells += fact.len();
        if self.cells >= INTERVAL { self.make_room(tx) } else { Ok(()) }
    }

    /// As [`push`](Self::push) for a pair, which also brings its reverse.
    #[cfg(feature = "formats")]
    #[inline]
    pub fn push_both_ways(&mut self, tx: &mut Transaction<'_>, relation: Relation, pair: [Element; 2]) -> Result<()> {
        let gathered = match self.gathered.get_mut(relation.0.place) {
            Some(Some(gathered)) => gathered,
            _ => self.start(tx.db, relation),
        };
        gathered.implied.extend([pair[1], pair[0]]);
        self.push(tx, relation, &pair)
    }

    #[cold]
    fn start(&mut self, db: &Database, relation: Relation) -> &mut Gathered {
        let place = relation.0.place;
        self.gathered.resize_with(self.gathered.len().max(place + 1), || None);
        let facts = db.catalog.relations[place].facts;
        self.gathered[place].insert(Gathered { relation, facts, cells: Vec::new(), implied: Vec::new() })
    }

    /// Makes the inserts so far if more of them might not fit, so that only what is stored can meet the limit.
    #[cold]
    fn make_room(&mut self, tx: &mut Transaction<'_>) -> Result<()> {
        self.cells = 0;
        tx.check()?;
        let bytes = self.gathered.iter().flatten().map(Gathered::bytes_to_fill).sum();
        if admit(tx.db, bytes).is_ok() { Ok(()) } else { self.insert_all(tx) }
    }

    /// Makes the last inserts, and says how many of all the facts are new.
    pub fn finish(&mut self, tx: &mut Transaction<'_>) -> Result<usize> {
        self.insert_all(tx).map(|()| self.new)
    }

    fn insert_all(&mut self, tx: &mut Transaction<'_>) -> Result<()> {
        let all = std::mem::take(&mut self.gathered).into_iter().flatten();
        let (fills, inserts): (Vec<_>, Vec<_>) =
            all.partition(|it| has_only_facts(tx.db) && tx.db.key(it.relation).is_empty() && it.can_fill(&tx.db.store));
        let advise = |error: Error| error.with_hint("raise the limit, or load less");
        for Gathered { relation, facts, cells, implied } in inserts {
            if self.repeats.is_some() {
                self.count(relation, count_repeats(&cells, facts.arity, facts.symmetric, tx.db.key(relation)));
            }
            for fact in cells.chunks(facts.arity).chain(implied.chunks(facts.arity)) {
                let is_new = tx.set(relation, fact, true);
                self.new += usize::from(if has_only_facts(tx.db) { is_new.map_err(advise) } else { is_new }?);
            }
        }
        if !fills.is_empty() {
            tx.check()?;
            for mut gathered in fills {
                self.count(gathered.relation, gathered.sort());
                self.new += gathered.fill(tx.db);
            }
            admit(tx.db, 1).map_err(|error| tx.fail(advise(error)))?;
        }
        Ok(())
    }

    fn count(&mut self, relation: Relation, batch: Repeats) {
        if let Some(all) = &mut self.repeats {
            all.resize(all.len().max(relation.0.place + 1), None);
            all[relation.0.place].get_or_insert((relation, Repeats::default())).1 += batch;
        }
    }
}

/// Can the tables of a relation be filled in one go? They must be empty, with no freed fact numbers, and symmetric
/// just if the relation is.
fn is_fillable(facts: &FactTables, store: &Store) -> bool {
    facts.tables().iter().all(|table| {
        let rows = &store.tables[table.view];
        let has_vacancy = || matches!(table.fact_index, FactIndex::InvertedIndex(inverted) if store.tables[inverted.vacant].rows() > 0);
        rows.rows() == 0 && !has_vacancy() && rows.shape().symmetric == facts.symmetric
    })
}

impl Gathered {
    fn bytes_to_fill(&self) -> usize {
        (self.cells.len() + self.implied.len()) * if self.facts.arity > 2 { WIDE_CELL_BYTES } else { NARROW_CELL_BYTES }
    }

    fn can_fill(&self, store: &Store) -> bool {
        is_fillable(&self.facts, store) && self.cells.len() * ELEMENTS_PER_FACT >= store.elements.highest() as usize
    }

    /// Leaves the distinct facts in `cells`, in order.
    fn sort(&mut self) -> Repeats {
        let FactTables { arity, symmetric, .. } = self.facts;
        let repeats = keep_distinct(&mut self.cells, arity, symmetric);
        if !self.implied.is_empty() {
            self.cells.extend(std::mem::take(&mut self.implied));
            keep_distinct(&mut self.cells, arity, symmetric);
        }
        repeats
    }

    /// The facts, once they are sorted: those with no null, and the others.
    fn sorted(self) -> [SortedFacts; 2] {
        let Gathered { facts: FactTables { arity, .. }, mut cells, .. } = self;
        let mut partial = Vec::new();
        if cells.contains(&NULL) {
            let (with, without): (Vec<_>, Vec<_>) = cells.chunks(arity).partition(|fact| fact.contains(&NULL));
            (partial, cells) = (with.concat(), without.concat());
        }
        [cells, partial].map(|cells| SortedFacts { count: cells.len() / arity, cells })
    }

    /// Fills its empty relation once it is sorted, and says with how many facts. A rollback goes back to a copy of the store.
    fn fill(self, db: &mut Database) -> usize {
        let Database { reader, maintainer, storage, degree_limit, .. } = db;
        let (store, relation, facts, mut new) = (&mut reader.store, self.relation, self.facts, 0);
        maintainer.undo_log().stop(store);
        for (rows, table) in self.sorted().into_iter().zip(facts.tables()).filter(|(rows, _)| rows.count > 0) {
            let domain = &mut store.tables[ViewId::DOMAIN];
            for &element in rows.cells.iter().filter(|&&cell| cell != NULL) {
                if domain.add(&[element], 1, true).is_none() {
                    let old = domain.weight(&[element]);
                    domain.set(&[element], &old, &(&old + &Weight::ONE));
                }
            }
            if let Some(storage) = storage {
                rows.cells
                    .chunks(facts.arity)
                    .for_each(|fact| storage.record_fact(relation, fact, true, &store.elements));
            }
            if let Some(limit) = degree_limit {
                limit.note(facts.arity, &rows.cells);
            }
            rows.fill(table, store);
            new += rows.count;
        }
        reader.work.update += new as u64;
        new
    }
}
