//! The tables that a [`Trie`] reads and writes.

use std::cmp::Reverse;

use smallvec::SmallVec;

use crate::plan::{Clusters, Trie};
use crate::read::IndexOrder;
use crate::store::{Element, IndexId, NULL, Store, ViewId};

/// One cluster: the place of its [`Clusters`] in the trie's definition, and its key there.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClusterKey {
    pub clusters: u32,
    pub value: Element,
}

pub type ClusterKeys = SmallVec<[ClusterKey; 8]>;

pub struct TrieTables {
    pub trie: Trie,
    /// For each of the trie's clusters, the entries by key.
    pub entries: Vec<IndexOrder>,
    /// The trie's own view. [`Auxiliary`](crate::plan::Auxiliary) describes the other five.
    pub paths: ViewId,
    pub reached: ViewId,
    pub leaves: ViewId,
    pub nodes: ViewId,
    pub owners: ViewId,
    pub vacant: ViewId,
}

impl TrieTables {
    /// The sorted keys of the clusters that have an element on one side.
    pub fn keys(&self, store: &Store, side: usize, element: Element) -> ClusterKeys {
        let mut keys = ClusterKeys::new();
        for (clusters, Clusters { sides, .. }) in (0..).zip(&self.trie.clusters) {
            let list = store.tables[sides[side]].lists(IndexId::PRIMARY).list(element);
            keys.extend(list.entries(&[]).map(|entry| ClusterKey { clusters, value: entry[0] }));
        }
        keys
    }

    /// The hub that gives a key its place in the order.
    pub fn hub(&self, store: &Store, key: ClusterKey) -> Element {
        let owners = self.trie.clusters[key.clusters as usize].owners;
        owners.and_then(|owners| store.tables[owners].next(IndexId::PRIMARY, &[key.value], NULL)).unwrap_or(key.value)
    }

    /// Puts keys in the order of a path: the earliest hub first.
    pub fn sort_as_path(&self, store: &Store, keys: &mut [ClusterKey]) {
        keys.sort_by_key(|&key| Reverse(store.tables[self.trie.hubs].weight(&[self.hub(store, key)]).small()));
    }

    pub fn entries<'a>(&self, store: &'a Store, key: ClusterKey) -> impl Iterator<Item = Element> + use<'a> {
        let order = self.entries[key.clusters as usize];
        order.table(store).lists(order.index).list(key.value).entries(&[]).map(|entry| entry[0])
    }
}
