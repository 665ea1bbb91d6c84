//! Checks the updates of the input, and batches them by the workers that get them.

use std::rc::Rc;

use hashbrown::HashMap;

use super::placement::Placement;
use crate::cluster::messages::{
    Addressed, COORDINATOR, CommitIndex, InputBatch, UpdateBatch, UpdateHeader, UpdateKind,
};
use crate::cluster::setup::Declarations;
use crate::error::{counted, unknown};
use crate::stream::{Datum, Fact};
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Copy)]
pub struct RoutedRelation {
    index: u32,
    pub arity: usize,
    pub is_symmetric: bool,
}

pub struct Router {
    placement: Rc<Placement>,
    /// By name, in lower case.
    relations: HashMap<String, RoutedRelation>,
    shards: Vec<UpdateBatch>,
    /// A copy of every update, if some query is not sharded.
    replica: Option<UpdateBatch>,
}

impl Router {
    pub fn new(declarations: &Declarations, placement: Rc<Placement>, has_replica: bool) -> Self {
        let (shards, replica) =
            (vec![UpdateBatch::default(); placement.workers], has_replica.then(UpdateBatch::default));
        let mut router = Router { placement, relations: HashMap::new(), shards, replica };
        for relation in &declarations.relations {
            router.declare(&relation.name.to_lowercase(), relation.arity, relation.is_symmetric);
        }
        router
    }

    pub fn relation(&self, name: &str) -> Option<RoutedRelation> {
        self.relations.get(name).copied()
    }

    /// Gives a relation the next index. One that is declared after the queries matters only to the domain.
    pub fn declare(&mut self, name: &str, arity: usize, is_symmetric: bool) -> RoutedRelation {
        let index = self.relations.len() as u32;
        *self.relations.entry_ref(name).or_insert(RoutedRelation { index, arity, is_symmetric })
    }

    /// Routes a change to the multiplicity of a fact, unless its relation is unknown or has another arity.
    pub fn add(&mut self, fact: &Fact, diff: isize) -> Result<()> {
        let relation = self.relation(fact.relation()).filter(|relation| relation.arity == fact.values().len());
        let relation = relation.ok_or_else(|| self.refusal(fact))?;
        self.route(relation, fact.values(), CommitIndex::FIRST, UpdateKind::Add(diff as i64));
        Ok(())
    }

    #[inline]
    pub fn route(&mut self, relation: RoutedRelation, values: &[Datum], commit: CommitIndex, kind: UpdateKind) {
        // A symmetric fact and its reverse have one multiplicity.
        let values = match values {
            [left, right] if relation.is_symmetric && left > right => &[right.clone(), left.clone()],
            _ => values,
        };
        let (workers, is_interior) = self.placement.destinations(relation.index, values);
        let header = UpdateHeader { relation: relation.index, commit, kind, is_interior };
        workers.into_iter().for_each(|worker| self.shards[worker].push(header, values));
        if let Some(replica) = &mut self.replica {
            replica.push(UpdateHeader { is_interior: true, ..header }, values);
        }
    }

    pub fn take_batches(&mut self) -> Vec<Addressed<InputBatch>> {
        let take = |batch: &mut UpdateBatch| (!batch.is_empty()).then(|| std::mem::take(batch));
        let replica = self.replica.as_mut().and_then(take).map(|batch| (COORDINATOR, InputBatch::Replica(batch)));
        let shards = self.shards.iter_mut().enumerate();
        shards.filter_map(|(to, batch)| Some((to, InputBatch::Shard(take(batch)?)))).chain(replica).collect()
    }

    #[cold]
    fn refusal(&self, fact: &Fact) -> Error {
        let (name, given) = (fact.relation(), counted(fact.values().len(), "value"));
        let error = match self.relation(name) {
            Some(RoutedRelation { arity, .. }) => {
                Error::new(ErrorKind::Arity, format!("`{name}` has {}, but is given {given}", counted(arity, "column")))
            }
            None => unknown("relation", name, self.relations.keys().map(String::as_str)),
        };
        error.in_place(format!("{fact:?}"))
    }
}
