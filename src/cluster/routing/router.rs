//! Checks the changes of the input, and sorts them by the workers that get them.

use std::rc::Rc;

use hashbrown::HashMap;

use crate::cluster::messages::batch::{Batch, Beat, Effect, Head};
use crate::cluster::messages::wire::{Letter, Parcel};
use crate::cluster::routing::placement::{LEADER, Layout};
use crate::cluster::setup::Declarations;
use crate::error::{counted, unknown};
use crate::stream::{Datum, Fact};
use crate::{Error, ErrorKind, Result};

/// What the router knows of a relation.
#[derive(Clone, Copy)]
pub struct Target {
    pub place: u32,
    pub arity: usize,
    pub is_symmetric: bool,
}

pub struct Router {
    layout: Rc<Layout>,
    /// By name, in lower case.
    targets: HashMap<String, Target>,
    shards: Vec<Batch>,
    /// There is one if some query is not sharded.
    whole: Option<Batch>,
}

impl Router {
    pub fn new(declarations: &Declarations, layout: Rc<Layout>, needs_whole: bool) -> Self {
        let targets = declarations.relations.iter().zip(0..).map(|(relation, place)| {
            (relation.name.to_lowercase(), Target { place, arity: relation.arity, is_symmetric: relation.is_symmetric })
        });
        let (shards, whole) = (vec![Batch::default(); layout.peers], needs_whole.then(Batch::default));
        Router { layout, targets: targets.collect(), shards, whole }
    }

    pub fn target(&self, relation: &str) -> Option<Target> {
        self.targets.get(relation).copied()
    }

    /// Makes room for a relation that came after the queries, and so matters only to the domain.
    pub fn add_target(&mut self, relation: &str, arity: usize, is_symmetric: bool) -> Target {
        let place = self.targets.len() as u32;
        *self.targets.entry_ref(relation).or_insert(Target { place, arity, is_symmetric })
    }

    pub fn add(&mut self, fact: &Fact, diff: isize) -> Result<()> {
        match self.target(fact.relation()) {
            Some(target) if target.arity == fact.values().len() => {
                self.route(target, fact.values(), Beat::FIRST, Effect::Add(diff as i64));
                Ok(())
            }
            target => Err(self.refusal(fact, target)),
        }
    }

    #[inline]
    pub fn route(&mut self, target: Target, values: &[Datum], beat: Beat, effect: Effect) {
        // A symmetric fact and its reverse have one multiplicity.
        let turned;
        let values = match values {
            [left, right] if target.is_symmetric && left > right => {
                turned = [right.clone(), left.clone()];
                &turned
            }
            _ => values,
        };
        let (homes, is_interior) = self.layout.homes(target.place, values);
        let head = Head { relation: target.place, beat, effect, is_interior };
        homes.into_iter().for_each(|home| self.shards[home].push(head, values));
        if let Some(whole) = &mut self.whole {
            whole.push(Head { is_interior: true, ..head }, values);
        }
    }

    pub fn take(&mut self) -> Vec<Letter<Parcel>> {
        let take = |batch: &mut Batch| (!batch.is_empty()).then(|| std::mem::take(batch));
        let whole = self.whole.as_mut().and_then(take).map(|batch| Letter { to: LEADER, body: Parcel::Whole(batch) });
        let shards = self.shards.iter_mut().enumerate();
        shards.filter_map(|(to, batch)| Some(Letter { to, body: Parcel::Shard(take(batch)?) })).chain(whole).collect()
    }

    #[cold]
    fn refusal(&self, fact: &Fact, target: Option<Target>) -> Error {
        let (name, given) = (fact.relation(), counted(fact.values().len(), "value"));
        let error = match target {
            Some(Target { arity, .. }) => {
                Error::new(ErrorKind::Arity, format!("`{name}` has {}, but is given {given}", counted(arity, "column")))
            }
            None => unknown("relation", name, self.targets.keys().map(String::as_str)),
        };
        error.in_place(format!("{fact:?}"))
    }
}
