//! Witnesses: the entries of a global list that other shards supply, so that this one can tell who hides the whole list.
//!
//! If a shard knows enough entries and no blockers hide them all, then none hide the whole list. Otherwise it asks every
//! other shard for twice as many, until none has more. So it holds no more from each than about twice what the blockers
//! have ever hidden, and a long list costs no messages at all.

use hashbrown::HashMap;

use super::facts::{LocalFacts, count_reference};
use crate::cluster::messages::{Outbox, ShardMessage, WorkerId};
use crate::plan::GlobalList;
use crate::stream::Datum;

struct SampledList {
    views: GlobalList,
    /// How many entries this shard has requested of each other one.
    wanted: usize,
    peers: Vec<PeerSample>,
}

/// What this shard and one other have exchanged of a list.
#[derive(Clone, Default)]
struct PeerSample {
    received: Vec<Datum>,
    /// How many entries the other shard has requested.
    requested: usize,
    sent: Vec<Datum>,
}

pub struct Witnesses {
    lists: Vec<SampledList>,
    /// For each witness, the number of lists in which it is one.
    references: HashMap<Datum, usize>,
    /// The elements whose witness markers may be out of date.
    dirty: Vec<Datum>,
}

impl Witnesses {
    pub fn new(lists: &[GlobalList], workers: usize) -> Self {
        let list = |&views| SampledList { views, wanted: 0, peers: vec![PeerSample::default(); workers] };
        Witnesses { lists: lists.iter().map(list).collect(), references: HashMap::new(), dirty: Vec::new() }
    }

    pub fn contains(&self, element: &Datum) -> bool {
        self.references.contains_key(element)
    }

    pub fn receive_request(&mut self, list: usize, from: WorkerId, wanted: usize) {
        self.lists[list].peers[from].requested = wanted;
    }

    /// Replaces the entries that a shard has supplied, and returns the old ones.
    pub fn receive(&mut self, list: usize, from: WorkerId, entries: Vec<Datum>) -> Vec<Datum> {
        let received = &mut self.lists[list].peers[from].received;
        for (entries, is_added) in [(&entries, true), (&*received, false)] {
            entries.iter().for_each(|entry| _ = count_reference(&mut self.references, entry, is_added));
            self.dirty.extend_from_slice(entries);
        }
        std::mem::replace(received, entries)
    }

    /// The elements that may have come or gone, each with whether it is a witness.
    pub fn take_dirty(&mut self) -> impl Iterator<Item = (bool, Datum)> {
        self.dirty.drain(..).map(|element| (self.references.contains_key(&element), element))
    }

    /// After a commit, sends the requested entries where they have changed, and requests more where these are too few.
    pub fn exchange(&mut self, facts: &LocalFacts, outbox: &mut Outbox) {
        let (db, placement) = (&facts.db, facts.placement());
        let others = || (0..placement.workers).filter(|&worker| worker != placement.me);
        for (list, SampledList { views, wanted, peers }) in self.lists.iter_mut().enumerate() {
            let most = peers.iter().map(|peer| peer.requested).max().unwrap_or(0);
            let own = db.entries(views.entries).map(Datum::new).filter(|entry| !placement.is_foreign(entry));
            let own = Vec::from_iter(own.take(most));
            for to in others() {
                let PeerSample { requested, sent, .. } = &mut peers[to];
                let due = &own[..own.len().min(*requested)];
                if sent != due {
                    *sent = due.to_vec();
                    outbox.push(to, ShardMessage::Witnesses { list, entries: due.to_vec() });
                }
            }
            let has_enough = db.rows(views.entries) as u64 >= views.least && db.rows(views.blocked) == 0;
            // A shard that has sent fewer entries than were requested has no more.
            if !has_enough && others().any(|from| peers[from].received.len() == *wanted) {
                *wanted = (2 * *wanted).max(2);
                others().for_each(|to| outbox.push(to, ShardMessage::RequestWitnesses { list, wanted: *wanted }));
            }
        }
    }
}
