//! The facts that a worker holds: a database, plus multiplicities and markers on the elements that others own.

use std::rc::Rc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use crate::cluster::messages::{UpdateHeader, UpdateKind, UpdateRef};
use crate::cluster::routing::Placement;
use crate::cluster::setup::Declarations;
use crate::stream::Datum;
use crate::{Database, Relation, Result, Transaction};

/// What an update will touch is prefetched at least this many updates before it is applied.
const PREFETCH_DISTANCE: usize = 16;

/// The private relations that tell a shard's plans which elements are foreign, and which of those are witnesses.
pub struct MarkerRelations {
    pub foreign: Relation,
    pub witness: Relation,
}

pub struct LocalFacts {
    pub db: Database,
    metadata: FactMetadata,
}

/// It is apart from the database so that it can change while a transaction borrows that.
struct FactMetadata {
    declarations: Rc<Declarations>,
    placement: Rc<Placement>,
    /// By the router's index. A relation that came after the queries is `None` until its first fact declares it.
    relations: Vec<Option<Relation>>,
    /// For each relation, the multiplicities other than 0 and 1. The database has the facts with a positive one.
    multiplicities: Vec<HashMap<Box<[Datum]>, i64>>,
    /// `None` in the replica, to which no element is foreign.
    markers: Option<MarkerRelations>,
    /// For each foreign element, its occurrences in facts and as a witness. It is marked exactly while it has any.
    foreign_references: HashMap<Datum, usize>,
    fact_count: usize,
}

/// An open transaction that keeps the multiplicities and the markers in step with the facts.
pub struct ShardWriter<'a> {
    tx: Transaction<'a>,
    metadata: &'a mut FactMetadata,
}

impl LocalFacts {
    pub fn new(
        (db, relations): (Database, Vec<Relation>),
        markers: Option<MarkerRelations>,
        declarations: Rc<Declarations>,
        placement: Rc<Placement>,
    ) -> Self {
        let metadata = FactMetadata {
            declarations,
            placement,
            multiplicities: vec![HashMap::new(); relations.len()],
            relations: relations.into_iter().map(Some).collect(),
            markers,
            foreign_references: HashMap::new(),
            fact_count: 0,
        };
        LocalFacts { db, metadata }
    }

    pub fn placement(&self) -> &Rc<Placement> {
        &self.metadata.placement
    }

    /// A symmetric fact and its reverse count as one.
    pub fn fact_count(&self) -> usize {
        self.metadata.fact_count
    }

    /// The entries that it keeps beside the database.
    pub fn listed_elements(&self) -> usize {
        self.metadata.foreign_references.len()
    }

    pub fn multiplicity(&self, index: u32, values: &[Datum]) -> i64 {
        let Some(&Some(relation)) = self.metadata.relations.get(index as usize) else { return 0 };
        let listed = self.metadata.multiplicities[index as usize].get(values);
        listed.copied().unwrap_or_else(|| self.db.contains(relation, values).into())
    }

    /// Visits the facts that have `key` in one of at least `least_columns` key columns, some perhaps twice.
    pub fn for_each_with_key(&self, key: &Datum, least_columns: usize, mut visit: impl FnMut(u32, &[Datum])) {
        let mut fact = Vec::new();
        for (&relation, index) in self.metadata.relations.iter().zip(0..) {
            let columns = self.metadata.placement.key_columns(index).filter(|columns| columns.len() >= least_columns);
            let (Some(relation), Some(columns)) = (relation, columns) else { continue };
            self.db.mentioning(relation, key.value(), &mut |values| {
                if columns.iter().any(|&column| values[column] == key.value()) {
                    fact.clear();
                    fact.extend(values.iter().map(Datum::new));
                    visit(index, &fact);
                }
            });
        }
    }

    /// The other keys of the facts that have an element as a key, some perhaps twice.
    pub fn neighbours(&self, element: &Datum) -> Vec<Datum> {
        let mut neighbours = Vec::new();
        self.for_each_with_key(element, 2, |relation, values| {
            neighbours.extend(self.metadata.placement.keys(relation, values).filter(|&key| key != element).cloned());
        });
        neighbours
    }

    /// Opens a transaction, and applies some updates in it.
    pub fn write<'a>(&mut self, updates: impl Iterator<Item = UpdateRef<'a>> + Clone) -> Result<ShardWriter<'_>> {
        let mut writer = ShardWriter { tx: self.db.begin(), metadata: &mut self.metadata };
        let mut ahead = updates.clone().skip(PREFETCH_DISTANCE);
        for (done, (header, values)) in updates.enumerate() {
            // Several are prefetched at once, so that the cache misses of looking up their elements overlap too.
            for (header, values) in
                ahead.by_ref().take(if done % PREFETCH_DISTANCE == 0 { PREFETCH_DISTANCE } else { 0 })
            {
                if let Some(&Some(relation)) = writer.metadata.relations.get(header.relation as usize) {
                    writer.tx.foresee(relation, values);
                }
            }
            writer.apply(header, values)?;
        }
        Ok(writer)
    }
}

impl ShardWriter<'_> {
    pub fn commit(self) -> Result<()> {
        self.tx.commit().map(drop)
    }

    /// Makes a fact present or absent in the database alone, and returns whether that changed anything.
    #[inline]
    pub fn set(&mut self, relation: Relation, values: &[Datum], is_present: bool) -> Result<bool> {
        if is_present { self.tx.insert(relation, values) } else { self.tx.delete(relation, values) }
    }

    pub fn set_witness(&mut self, element: &Datum, is_witness: bool) -> Result<()> {
        let Some(MarkerRelations { witness, .. }) = self.metadata.markers else { return Ok(()) };
        if self.set(witness, std::slice::from_ref(element), is_witness)? {
            self.count_foreign(element, is_witness)?;
        }
        Ok(())
    }

    #[inline]
    fn apply(&mut self, header: UpdateHeader, values: &[Datum]) -> Result<()> {
        let index = header.relation as usize;
        let relation = match self.metadata.relations.get(index) {
            Some(&Some(relation)) => relation,
            _ => self.declare(index, values.len())?,
        };
        let multiplicities = &self.metadata.multiplicities[index];
        let listed = if multiplicities.is_empty() { None } else { multiplicities.get(values).copied() };
        // An unlisted multiplicity is 0 or 1. The write tells which, so it needs no lookup of its own.
        let is_present = match header.kind {
            UpdateKind::Add(0) => return Ok(()),
            UpdateKind::Add(diff) => listed.map_or(diff, |old| old.saturating_add(diff)) > 0,
            UpdateKind::Set(is_present) => is_present,
        };
        let is_changed = self.set(relation, values, is_present)?;
        if let UpdateKind::Add(diff) = header.kind {
            match listed.unwrap_or((is_present != is_changed).into()).saturating_add(diff) {
                0 | 1 if listed.is_none() => {}
                0 | 1 => _ = self.metadata.multiplicities[index].remove(values),
                new => _ = self.metadata.multiplicities[index].insert(values.into(), new),
            }
        }
        if is_changed {
            let count = &mut self.metadata.fact_count;
            *count = if is_present { *count + 1 } else { *count - 1 };
            for value in values.iter().filter(|_| !header.is_interior) {
                if self.metadata.placement.is_foreign(value) {
                    self.count_foreign(value, is_present)?;
                }
            }
        }
        Ok(())
    }

    fn count_foreign(&mut self, element: &Datum, is_added: bool) -> Result<()> {
        let Some(MarkerRelations { foreign, .. }) = self.metadata.markers else { return Ok(()) };
        if count_reference(&mut self.metadata.foreign_references, element, is_added) {
            self.set(foreign, std::slice::from_ref(element), is_added)?;
        }
        Ok(())
    }

    #[cold]
    fn declare(&mut self, index: usize, arity: usize) -> Result<Relation> {
        let FactMetadata { declarations, relations, multiplicities, .. } = self.metadata;
        let relation = self.tx.declare_arity(&declarations.private_name(&format!("late{index}")), arity)?;
        relations.resize(relations.len().max(index + 1), None);
        multiplicities.resize_with(relations.len(), HashMap::new);
        Ok(*relations[index].insert(relation))
    }
}

/// Adds or removes a reference to an element, and returns whether it is the first or was the last.
pub fn count_reference(counts: &mut HashMap<Datum, usize>, element: &Datum, is_added: bool) -> bool {
    match counts.entry(element.clone()) {
        Entry::Vacant(first) => _ = first.insert(1),
        Entry::Occupied(last) if !is_added && *last.get() == 1 => _ = last.remove(),
        Entry::Occupied(mut count) => {
            *count.get_mut() = if is_added { count.get() + 1 } else { count.get() - 1 };
            return false;
        }
    }
    true
}
