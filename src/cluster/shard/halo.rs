//! The halo: the foreign elements within the plans' radius of a shard, to whose facts it subscribes.
//!
//! Within a timestamp the halo only grows, over the old links and the new ones together, so it serves every commit of
//! that timestamp. Afterwards it shrinks to what the remaining links need.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::facts::LocalFacts;
use crate::cluster::messages::{Outbox, ShardMessage, UpdateBatch, UpdateHeader, UpdateKind, UpdateRef};
use crate::cluster::routing::Placement;
use crate::stream::Datum;

pub struct Halo {
    placement: Rc<Placement>,
    radius: usize,
    /// The elements of the halo, with their distance from an own element or a witness. None exceeds the radius.
    depths: HashMap<Datum, usize>,
    /// The links between foreign elements that are not in the database yet.
    pending_links: HashMap<Datum, Vec<Datum>>,
    /// The elements whose true depth may exceed the recorded one.
    pub to_recheck: HashSet<Datum>,
}

impl Halo {
    pub fn new(placement: Rc<Placement>, radius: usize) -> Self {
        Halo { placement, radius, depths: HashMap::new(), pending_links: HashMap::new(), to_recheck: HashSet::new() }
    }

    pub fn len(&self) -> usize {
        self.depths.len()
    }

    /// It is 0 for an own element, and `None` beyond the halo.
    fn depth(&self, element: &Datum) -> Option<usize> {
        if self.placement.is_foreign(element) { self.depths.get(element).copied() } else { Some(0) }
    }

    /// Whether a key of the fact is owned or in the halo.
    pub fn covers(&self, relation: u32, values: &[Datum]) -> bool {
        self.placement.keys(relation, values).any(|key| self.depth(key).is_some())
    }

    /// Grows the halo for an update that is yet to be applied.
    pub fn prepare(&mut self, (header, values): UpdateRef<'_>, facts: &LocalFacts, outbox: &mut Outbox) {
        let keys = facts.placement().keys(header.relation, values);
        if keys.clone().nth(1).is_none() {
            return;
        }
        let foreign = keys.filter(|key| facts.placement().is_foreign(key));
        // Even an insert may be undone, or may only make up for a negative multiplicity.
        self.to_recheck.extend(foreign.clone().cloned());
        if matches!(header.kind, UpdateKind::Add(1..) | UpdateKind::Set(true)) {
            for from in foreign.clone().filter(|_| foreign.clone().nth(1).is_some()) {
                self.pending_links
                    .entry_ref(from)
                    .or_default()
                    .extend(foreign.clone().filter(|&to| to != from).cloned());
            }
            self.grow_along(header.relation, values, facts, outbox);
        }
    }

    /// Brings each key of a fact to within one link of the shallowest.
    pub fn grow_along(&mut self, relation: u32, values: &[Datum], facts: &LocalFacts, outbox: &mut Outbox) {
        let keys = facts.placement().keys(relation, values);
        if let Some(least) = keys.clone().filter_map(|key| self.depth(key)).min() {
            keys.for_each(|key| self.grow_from(key, least + 1, facts, outbox));
        }
    }

    /// Lowers the depth of an element to `depth`, spreads that breadth first, and subscribes to what enters the halo.
    pub fn grow_from(&mut self, element: &Datum, depth: usize, facts: &LocalFacts, outbox: &mut Outbox) {
        let improves = |halo: &Self, element: &Datum, depth| {
            depth <= halo.radius && halo.depth(element).is_none_or(|known| depth < known)
        };
        let mut queue = VecDeque::from_iter(improves(self, element, depth).then(|| (element.clone(), depth)));
        while let Some((element, depth)) = queue.pop_front() {
            if !improves(self, &element, depth) {
                continue;
            }
            if depth < self.radius {
                let pending = self.pending_links.get(&element).into_iter().flatten().cloned();
                queue.extend(facts.neighbours(&element).into_iter().chain(pending).map(|next| (next, depth + 1)));
            }
            if let (None, Some(owner)) = (self.depths.insert(element.clone(), depth), self.placement.owner(&element)) {
                outbox.push(owner, ShardMessage::Subscribe(element));
            }
        }
    }

    /// To be called when the prepared updates go into the database.
    pub fn clear_pending_links(&mut self) {
        self.pending_links = HashMap::new();
    }

    /// Unsubscribes from the elements that are beyond the radius, and returns deletes of the facts that only they needed.
    pub fn shrink(
        &mut self,
        is_witness: impl Fn(&Datum) -> bool,
        facts: &LocalFacts,
        outbox: &mut Outbox,
    ) -> UpdateBatch {
        let (mut stack, mut evicted) = (Vec::from_iter(std::mem::take(&mut self.to_recheck)), Vec::new());
        while let Some(element) = stack.pop() {
            let Some(&recorded) = self.depths.get(&element).filter(|_| !is_witness(&element)) else { continue };
            let neighbours = facts.neighbours(&element);
            let depth = neighbours.iter().filter_map(|next| self.depth(next)).min().map_or(usize::MAX, |it| it + 1);
            if depth <= recorded {
                continue;
            }
            stack.extend(neighbours.into_iter().filter(|next| self.depths.get(next).is_some_and(|&it| it > recorded)));
            if depth <= self.radius {
                self.depths.insert(element, depth);
            } else {
                self.depths.remove(&element);
                evicted.push(element);
            }
        }
        let (placement, mut deletes) = (&self.placement, UpdateBatch::default());
        for element in evicted {
            facts.for_each_with_key(&element, 1, |relation, values| {
                if !self.covers(relation, values) && !placement.destinations(relation, values).0.contains(&placement.me)
                {
                    deletes.push(UpdateHeader::for_halo(relation, false), values);
                }
            });
            if let Some(owner) = placement.owner(&element) {
                outbox.push(owner, ShardMessage::Unsubscribe(element));
            }
        }
        deletes
    }
}
