//! The entries of global lists that shards show to one another.
//!
//! A shard is *content* with a list if it knows enough entries and nobody hides them, for then nobody hides the whole
//! list. Otherwise it asks every other shard for twice as many, until none has more. So it holds no more from each than
//! about twice what the blockers have ever hidden, and a long list costs no mail at all.

use std::rc::Rc;

use hashbrown::HashMap;

use crate::cluster::messages::wire::{Message, Outbox};
use crate::cluster::routing::placement::{Layout, Peer};
use crate::cluster::shard::facts::Holdings;
use crate::plan::GlobalList;
use crate::stream::Datum;

struct List {
    views: GlobalList,
    /// How many entries this shard has asked of each other one.
    wanted: usize,
    dealings: Vec<Dealings>,
}

/// With one other shard.
#[derive(Clone, Default)]
struct Dealings {
    received: Vec<Datum>,
    /// How many it has asked for.
    owed: usize,
    offered: Vec<Datum>,
}

pub struct Witnesses {
    layout: Rc<Layout>,
    lists: Vec<List>,
    /// For each witness, the number of lists in which it is one.
    current: HashMap<Datum, usize>,
    /// Those whose marks may be out of date.
    unmarked: Vec<Datum>,
}

impl Witnesses {
    pub fn new(layout: Rc<Layout>, lists: &[GlobalList]) -> Self {
        let list = |&views| List { views, wanted: 0, dealings: vec![Dealings::default(); layout.peers] };
        Witnesses { lists: lists.iter().map(list).collect(), layout, current: HashMap::new(), unmarked: Vec::new() }
    }

    pub fn contains(&self, element: &Datum) -> bool {
        self.current.contains_key(element)
    }

    pub fn owe(&mut self, list: usize, to: Peer, entries: usize) {
        self.lists[list].dealings[to].owed = entries;
    }

    /// Replaces what a shard has offered, and returns the old offer.
    pub fn receive(&mut self, list: usize, from: Peer, entries: Vec<Datum>) -> Vec<Datum> {
        entries.iter().for_each(|entry| *self.current.entry(entry.clone()).or_default() += 1);
        self.unmarked.extend(entries.iter().cloned());
        let old = std::mem::replace(&mut self.lists[list].dealings[from].received, entries);
        for entry in &old {
            match self.current.get_mut(entry) {
                Some(lists @ 2..) => *lists -= 1,
                _ => _ = self.current.remove(entry),
            }
        }
        self.unmarked.extend(old.iter().cloned());
        old
    }

    /// The elements that have come or gone, each with whether it is a witness now.
    pub fn take_changes(&mut self) -> impl Iterator<Item = (bool, Datum)> {
        self.unmarked.drain(..).map(|element| (self.current.contains_key(&element), element))
    }

    /// Brings offers and wishes up to date with the views.
    pub fn review(&mut self, holdings: &Holdings, outbox: &mut Outbox) {
        let (db, layout) = (&holdings.db, &self.layout);
        let others = || (0..layout.peers).filter(|&peer| peer != layout.me);
        for (place, List { views, wanted, dealings }) in self.lists.iter_mut().enumerate() {
            let most = dealings.iter().map(|it| it.owed).max().unwrap_or(0);
            let own = db.entries(views.entries).map(Datum::new).filter(|entry| !layout.is_foreign(entry));
            let own = Vec::from_iter(own.take(most));
            for peer in others() {
                let Dealings { owed, offered, .. } = &mut dealings[peer];
                let due = &own[..own.len().min(*owed)];
                if offered != due {
                    *offered = due.to_vec();
                    outbox.push(peer, Message::Offer { list: place, entries: due.to_vec() });
                }
            }
            let is_content = db.rows(views.entries) as u64 >= views.least && db.rows(views.blocked) == 0;
            if !is_content && others().any(|peer| dealings[peer].received.len() == *wanted) {
                *wanted = (2 * *wanted).max(2);
                others().for_each(|peer| outbox.push(peer, Message::Want { list: place, entries: *wanted }));
            }
        }
    }
}
