//! The foreign elements whose facts a shard borrows.
//!
//! Within a timestamp the halo only grows, over the old links and the new ones together, so it serves every commit of
//! that timestamp. Afterwards it shrinks to what the remaining links need.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use crate::cluster::messages::batch::{Batch, Beat, Effect, Head};
use crate::cluster::messages::wire::{Message, Outbox};
use crate::cluster::routing::placement::Layout;
use crate::cluster::shard::facts::Holdings;
use crate::stream::Datum;

pub struct Halo {
    layout: Rc<Layout>,
    radius: usize,
    /// The followed elements, with their distance from an own element or a witness. None exceeds the radius.
    depths: HashMap<Datum, usize>,
    /// The links between foreign elements that are not in the database yet.
    announced: HashMap<Datum, Vec<Datum>>,
    /// Elements that may be deeper than is noted.
    doubts: HashSet<Datum>,
}

impl Halo {
    pub fn new(layout: Rc<Layout>, radius: usize) -> Self {
        Halo { layout, radius, depths: HashMap::new(), announced: HashMap::new(), doubts: HashSet::new() }
    }

    /// `None` beyond the halo.
    fn depth(&self, element: &Datum) -> Option<usize> {
        if self.layout.is_foreign(element) { self.depths.get(element).copied() } else { Some(0) }
    }

    /// Is a fact about an element that the shard owns or follows?
    pub fn covers(&self, relation: u32, values: &[Datum]) -> bool {
        self.layout.subjects(relation, values).any(|subject| self.depth(subject).is_some())
    }

    /// Takes note of a change that is yet to be applied.
    pub fn announce(&mut self, head: Head, values: &[Datum], holdings: &Holdings, outbox: &mut Outbox) {
        let layout = self.layout.clone();
        let foreign = layout.subjects(head.relation, values).filter(|subject| layout.is_foreign(subject));
        if layout.subjects(head.relation, values).nth(1).is_none() {
            return;
        }
        // Even an insert may be undone, or may only make up for a negative multiplicity.
        self.doubts.extend(foreign.clone().cloned());
        if head.effect.may_insert() {
            for from in foreign.clone().filter(|_| foreign.clone().nth(1).is_some()) {
                self.announced.entry_ref(from).or_default().extend(foreign.clone().filter(|&to| to != from).cloned());
            }
            self.link(head.relation, values, holdings, outbox);
        }
    }

    /// Grows along a fact.
    pub fn link(&mut self, relation: u32, values: &[Datum], holdings: &Holdings, outbox: &mut Outbox) {
        let layout = self.layout.clone();
        if let Some(nearest) = layout.subjects(relation, values).filter_map(|subject| self.depth(subject)).min() {
            layout.subjects(relation, values).for_each(|subject| self.reach(subject, nearest + 1, holdings, outbox));
        }
    }

    /// Brings an element to this depth at most, and its surroundings with it.
    pub fn reach(&mut self, element: &Datum, depth: usize, holdings: &Holdings, outbox: &mut Outbox) {
        let is_news = |halo: &Self, element: &Datum, depth| {
            depth <= halo.radius && halo.depth(element).is_none_or(|known| depth < known)
        };
        let mut queue =
            std::collections::VecDeque::from_iter(is_news(self, element, depth).then(|| (element.clone(), depth)));
        while let Some((element, depth)) = queue.pop_front() {
            if !is_news(self, &element, depth) {
                continue;
            }
            if depth < self.radius {
                let announced = self.announced.get(&element).into_iter().flatten().cloned();
                queue.extend(holdings.neighbours(&element).into_iter().chain(announced).map(|next| (next, depth + 1)));
            }
            if let (None, Some(owner)) = (self.depths.insert(element.clone(), depth), self.layout.owner(&element)) {
                outbox.push(owner, Message::Follow(element));
            }
        }
    }

    pub fn doubt(&mut self, element: Datum) {
        self.doubts.insert(element);
    }

    /// The announced changes are in the database now.
    pub fn applied(&mut self) {
        self.announced = HashMap::new();
    }

    /// Lets go of the elements that have moved too far, and returns the deletes of the facts that only they needed.
    pub fn shrink(&mut self, is_witness: impl Fn(&Datum) -> bool, holdings: &Holdings, outbox: &mut Outbox) -> Batch {
        let (mut doubts, mut gone) = (Vec::from_iter(std::mem::take(&mut self.doubts)), Vec::new());
        while let Some(element) = doubts.pop() {
            let Some(&noted) = self.depths.get(&element).filter(|_| !is_witness(&element)) else { continue };
            let neighbours = holdings.neighbours(&element);
            let depth = neighbours.iter().filter_map(|next| self.depth(next)).min().map_or(usize::MAX, |it| it + 1);
            if depth <= noted {
                continue;
            }
            doubts.extend(neighbours.into_iter().filter(|next| self.depths.get(next).is_some_and(|&it| it > noted)));
            if depth <= self.radius {
                self.depths.insert(element, depth);
            } else {
                self.depths.remove(&element);
                gone.push(element);
            }
        }
        let mut deletes = Batch::default();
        for element in gone {
            holdings.about(&element, 1, |relation, values| {
                if !self.covers(relation, values) && !self.layout.homes(relation, values).0.contains(&self.layout.me) {
                    let head = Head { relation, beat: Beat::LOAD, effect: Effect::Set(false), is_interior: false };
                    deletes.push(head, values);
                }
            });
            if let Some(owner) = self.layout.owner(&element) {
                outbox.push(owner, Message::Release(element));
            }
        }
        deletes
    }
}
