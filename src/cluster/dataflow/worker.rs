//! All that one worker does between the router and the totals. Nothing here knows of timely.

use std::rc::Rc;

use crate::cluster::dataflow::aggregate::Totals;
use crate::cluster::messages::batch::{Batch, Beat};
use crate::cluster::messages::wire::{Letter, Mail, Outbox, Parcel, Report};
use crate::cluster::operators::sharding::{Gauge, Notice};
use crate::cluster::routing::partition::Partition;
use crate::cluster::routing::placement::{LEADER, Layout, Peer};
use crate::cluster::routing::router::Router;
use crate::cluster::setup::{Declarations, ShardRole};
use crate::cluster::shard::facts::Holdings;
use crate::cluster::shard::protocol::{Effects, Shard};
use crate::store::Weight;
use crate::{Engine, Query, Result};

/// What is asked of a dataflow.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub enum Task {
    Counts,
    /// Each worker puts out the changes that it finds.
    Changes,
    /// The leader puts out all changes.
    GatheredChanges,
}

/// One worker's parts of a dataflow.
pub struct Parts {
    pub router: Router,
    pub node: Node,
    pub totals: Totals,
    pub notices: Vec<Notice>,
}

/// The index on the leader for the queries that are not sharded.
struct Whole {
    holdings: Holdings,
    /// Each with its place among all queries, and its count.
    queries: Vec<(usize, Query, Weight)>,
    /// The place among the sizes of the first query's count.
    first_size: usize,
    changes: Batch,
}

pub struct Node {
    layout: Rc<Layout>,
    task: Task,
    shard: Option<Shard>,
    whole: Option<Whole>,
    outbox: Outbox,
    effects: Effects,
    /// Why it has stopped, until that is reported.
    failure: Option<String>,
    pub gauge: Gauge,
}

impl Parts {
    pub fn new(declarations: &Declarations, partition: Partition, task: Task, me: Peer, peers: usize) -> Parts {
        let (declarations, feeds) = (Rc::new(declarations.clone()), !matches!(task, Task::Counts));
        // A lone worker has all facts anyway, and as one index it can turn to the static engine.
        let is_alone = peers == 1 && declarations.engine() != Engine::Dynamic;
        let planned = (!is_alone).then(|| {
            let mut declared = declarations.database(Engine::Dynamic)?;
            let plans = declared.0.become_shard(&declarations, feeds)?;
            Result::<_>::Ok((declared, plans))
        });
        let mut layout = Layout { me, peers, partition, keys: Vec::new(), reads_domain: false };
        let declined = |reason: String| vec![ShardRole::Declined(reason); declarations.queries.len()];
        let (roles, sizes) = match &planned {
            Some(Ok((_, plans))) => {
                (layout.keys, layout.reads_domain) = (plans.keys.clone(), plans.reads_domain);
                (plans.roles.clone(), plans.demands.sizes.len())
            }
            Some(Err(error)) => (declined(error.message().to_owned()), 0),
            None => (declined(String::new()), 0),
        };
        let notices = declarations.queries.iter().zip(&roles).filter_map(|(query, role)| match role {
            ShardRole::Declined(reason) if peers > 1 && me == LEADER => {
                Some(Notice::OneWorker { query: query.name.clone(), reason: reason.clone() })
            }
            _ => None,
        });
        let is_whole = Vec::from_iter(roles.iter().map(|role| matches!(role, ShardRole::Declined(_))));
        let (layout, notices) = (Rc::new(layout), notices.collect());
        let shard = planned.and_then(Result::ok);
        let mut node = Node {
            shard: shard.map(|(declared, plans)| Shard::new(declared, plans, declarations.clone(), layout.clone())),
            whole: None,
            layout: layout.clone(),
            task,
            outbox: Outbox::new(peers),
            effects: Effects::default(),
            failure: None,
            gauge: Gauge::default(),
        };
        if me == LEADER && is_whole.contains(&true) {
            node.attempt(|node| node.add_whole(&declarations, &is_whole, sizes));
        }
        let router = Router::new(&declarations, layout, is_whole.contains(&true));
        Parts { router, node, totals: Totals::new(roles, sizes, feeds, me == LEADER), notices }
    }
}

impl Node {
    fn add_whole(&mut self, declarations: &Rc<Declarations>, wanted: &[bool], first_size: usize) -> Result<()> {
        let mut declared = declarations.database(declarations.engine())?;
        let queries = declarations.register(&mut declared.0, wanted)?.into_iter().enumerate();
        let queries = Vec::from_iter(queries.filter_map(|(place, query)| Some((place, query?, Weight::ZERO))));
        for &(_, query, _) in &queries {
            if !matches!(self.task, Task::Counts) && declared.0.arity(query) > 0 {
                declared.0.subscribe(query)?;
            }
        }
        let holdings = Holdings::new(declared, None, declarations.clone(), self.layout.clone());
        self.whole = Some(Whole { holdings, queries, first_size, changes: Batch::default() });
        Ok(())
    }

    /// Can a timestamp hold several commits?
    pub fn takes_beats(&self) -> bool {
        self.whole.is_none() && !self.shard.as_ref().is_some_and(Shard::confers)
    }

    /// After an error the worker lets go of its facts, and ignores whatever comes.
    fn attempt(&mut self, step: impl FnOnce(&mut Node) -> Result<()>) {
        if let Err(error) = step(self) {
            (self.shard, self.whole) = (None, None);
            self.failure = Some(format!("worker {}: {error}", self.layout.me));
        }
    }

    /// Starts a timestamp with all that the input has brought.
    pub fn publish(&mut self, parcels: Vec<Parcel>) -> Vec<Letter<Mail>> {
        let mut changes = Batch::default();
        for parcel in parcels {
            match (parcel, &mut self.whole) {
                (Parcel::Shard(batch), _) => changes.append(batch),
                (Parcel::Whole(batch), Some(whole)) => whole.changes.append(batch),
                (Parcel::Whole(_), None) => {}
            }
        }
        if let Some(shard) = &mut self.shard {
            shard.publish(changes, &mut self.outbox);
        }
        self.outbox.take(self.layout.me)
    }

    pub fn read(&mut self, mail: Vec<Mail>) -> Vec<Letter<Mail>> {
        self.attempt(|node| node.shard.as_mut().map_or(Ok(()), |shard| shard.read(mail, &mut node.outbox)));
        self.outbox.take(self.layout.me)
    }

    /// No mail is under way.
    pub fn apply(&mut self) -> Vec<Letter<Mail>> {
        self.attempt(|node| node.shard.as_mut().map_or(Ok(()), |shard| shard.apply(&mut node.outbox)));
        self.outbox.take(self.layout.me)
    }

    /// No mail is under way, and no more will come.
    pub fn conclude(&mut self) -> Vec<Letter<Report>> {
        self.attempt(|node| {
            if let Some(shard) = &mut node.shard {
                node.effects = shard.conclude(&mut node.outbox)?;
            }
            node.whole.as_mut().map_or(Ok(()), |whole| whole.commit(node.task, &mut node.effects))
        });
        let (shard, whole) = (self.shard.as_ref().map(|it| &it.holdings), self.whole.as_ref().map(|it| &it.holdings));
        self.gauge.set(shard.into_iter().chain(whole).map(Holdings::facts).sum());

        let Effects { growths, answers } = std::mem::take(&mut self.effects);
        let reader = if let Task::GatheredChanges = self.task { LEADER } else { self.layout.me };
        let mut reports = Vec::new();
        if let Some(failure) = self.failure.take() {
            // Every worker is told, so that none puts out a part of a commit.
            reports.extend((0..self.layout.peers).map(|to| Letter { to, body: Report::Failed(failure.clone()) }));
        }
        reports.extend((!growths.is_empty()).then_some(Letter { to: LEADER, body: Report::Sizes(growths) }));
        reports.extend((!answers.is_empty()).then_some(Letter { to: reader, body: Report::Answers(answers) }));
        reports
    }
}

impl Whole {
    fn commit(&mut self, task: Task, effects: &mut Effects) -> Result<()> {
        let beat = Beat::FIRST;
        self.holdings.commit(std::mem::take(&mut self.changes).iter())?;
        let db = &self.holdings.db;
        for (place, query, count) in &mut self.queries {
            if matches!(task, Task::Counts) || db.arity(*query) == 0 {
                effects.resize(beat, self.first_size + *place, count, db.weight(*query));
            } else {
                effects.read_feed(db, (*place, *query), beat, |_| true)?;
            }
        }
        Ok(())
    }
}
