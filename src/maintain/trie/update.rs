//! Keeps a [`Trie`] right as elements gain and lose keys.
//!
//! A node stands for the keys on the way to it, and lives while it is on some element's path. An element that gains or
//! loses a key moves to another path, and a new node costs a pass over the cluster of its key.

use std::cmp::Reverse;

use smallvec::SmallVec;

use crate::maintain::antijoin::Edit;
use crate::plan::{Auxiliary, Clusters, Trie, Views};
use crate::read::{IndexOrder, Indexer, Steps, ancestors, leaf};
use crate::store::{Element, IndexId, NULL, Store, ViewId};

/// A key of some clusters.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub clusters: u32,
    pub value: Element,
}

pub type Keys = SmallVec<[Key; 8]>;

/// The views of a trie.
#[derive(Clone, Copy)]
pub struct TrieViews {
    pub paths: ViewId,
    pub reached: ViewId,
    pub leaves: ViewId,
    pub nodes: ViewId,
    pub owners: ViewId,
    pub vacant: ViewId,
}

impl TrieViews {
    pub fn of(paths: ViewId, views: &Views) -> Self {
        let [reached, leaves, nodes, owners, vacant] = Auxiliary::OF_TRIE.map(|it| views.auxiliary(paths, it));
        TrieViews { paths, reached, leaves, nodes, owners, vacant }
    }
}

/// What a trie is made from.
pub struct TrieInputs {
    pub trie: Trie,
    /// For each of its clusters, the entries by key.
    pub entries: Vec<IndexOrder>,
}

impl TrieInputs {
    pub fn new(trie: &Trie, indexer: &mut Indexer<'_>) -> Self {
        TrieInputs {
            trie: trie.clone(),
            entries: trie.clusters.iter().map(|it| indexer.order(it.sides[1], &[1, 0])).collect(),
        }
    }

    /// The keys in whose clusters on one side an element is, sorted.
    pub fn keys(&self, store: &Store, side: usize, element: Element) -> Keys {
        let mut keys = Keys::new();
        for (clusters, Clusters { sides, .. }) in (0..).zip(&self.trie.clusters) {
            let list = store.tables[sides[side]].lists(IndexId::PRIMARY).list(element);
            keys.extend(list.entries(&[]).map(|entry| Key { clusters, value: entry[0] }));
        }
        keys
    }

    /// The hub whose place in the order a key has.
    pub fn hub(&self, store: &Store, key: Key) -> Element {
        let owners = self.trie.clusters[key.clusters as usize].owners;
        owners.and_then(|owners| store.tables[owners].next(IndexId::PRIMARY, &[key.value], NULL)).unwrap_or(key.value)
    }

    /// Puts keys in the order of a path.
    pub fn arrange(&self, store: &Store, keys: &mut [Key]) {
        keys.sort_by_key(|&key| Reverse(store.tables[self.trie.hubs].weight(&[self.hub(store, key)]).small()));
    }

    pub fn entries<'a>(&self, store: &'a Store, key: Key) -> impl Iterator<Item = Element> + use<'a> {
        let order = self.entries[key.clusters as usize];
        order.table(store).lists(order.index).list(key.value).entries(&[]).map(|entry| entry[0])
    }
}

pub struct TrieKeeper {
    inputs: TrieInputs,
    views: TrieViews,
    /// The nodes by key, then parent.
    children: IndexOrder,
    /// The elements below each node.
    below: IndexOrder,
    /// The entries that are reached at each node.
    reached_at: IndexOrder,
}

impl TrieKeeper {
    pub fn new(inputs: TrieInputs, views: TrieViews, indexer: &mut Indexer<'_>) -> Self {
        let (below, reached_at) = (indexer.order(views.paths, &[1, 0]), indexer.order(views.reached, &[1, 0]));
        TrieKeeper { inputs, views, children: indexer.order(views.nodes, &[3, 2, 1, 0]), below, reached_at }
    }

    fn key(&self, store: &Store, node: Element) -> Key {
        let row = store.tables[self.views.nodes].lists(IndexId::PRIMARY).list(node).run(&[]);
        Key { clusters: row[1], value: row[2] }
    }

    /// A node and those above it.
    fn path(&self, store: &Store, node: Element) -> impl Iterator<Item = Element> {
        ancestors(store, self.views.nodes, node)
    }

    fn leaf(&self, store: &Store, element: Element) -> Element {
        leaf(store, self.views.leaves, element)
    }

    /// The edits after which an entry is reached at the right nodes.
    pub fn place_entry(&self, store: &Store, entry: Element, steps: &mut Steps, edits: &mut Vec<Edit>) {
        let (keys, mut nodes) = (self.inputs.keys(store, 1, entry), SmallVec::<[Element; 8]>::new());
        for key in &keys {
            self.children.table(store).for_each(self.children.index, &[key.value, key.clusters], |row| {
                let above = self.path(store, row[2]).inspect(|_| steps.tick());
                let earlier = above.filter(|&node| keys.binary_search(&self.key(store, node)).is_ok()).count();
                nodes.extend((earlier as u64 + 1 == self.inputs.trie.least).then_some(row[3]));
            });
        }
        let reached = &store.tables[self.views.reached];
        steps.0 += 1 + nodes.len() as u64;
        nodes.sort_unstable();
        reached.for_each(IndexId::PRIMARY, &[entry], |row| {
            edits.extend(nodes.binary_search(&row[1]).is_err().then(|| Edit::new(self.views.reached, row, false)));
        });
        let missing = nodes.iter().map(|&node| [entry, node]).filter(|row| !reached.holds(row));
        edits.extend(missing.map(|row| Edit::new(self.views.reached, &row, true)));
    }

    /// The next edits that bring an element to its path: a node that is missing, or else the move. Says whether that
    /// is all. Nodes that it leaves are added to `left`, the lowest first.
    pub fn place_element(
        &self,
        store: &Store,
        element: Element,
        steps: &mut Steps,
        edits: &mut Vec<Edit>,
        left: &mut Vec<Element>,
    ) -> bool {
        let (mut keys, old) = (self.inputs.keys(store, 0, element), self.leaf(store, element));
        let mut had = Keys::from_iter(self.path(store, old).map(|node| self.key(store, node)));
        had.sort_unstable();
        steps.0 += (1 + keys.len() + had.len()) as u64;
        if had == keys {
            return true;
        }
        self.inputs.arrange(store, &mut keys);
        let (TrieViews { paths, leaves, .. }, mut path) = (self.views, SmallVec::<[Element; 8]>::new());
        for (depth, &key) in keys.iter().enumerate() {
            let parent = path.last().copied().unwrap_or(NULL);
            match self.children.table(store).next(self.children.index, &[key.value, key.clusters, parent], NULL) {
                Some(node) => path.push(node),
                None => {
                    self.add_node(store, parent, &keys[..=depth], steps, edits);
                    return false;
                }
            }
        }
        for node in self.path(store, old).filter(|node| !path.contains(node)) {
            edits.push(Edit::new(paths, &[element, node], false));
            left.push(node);
        }
        let rows = path.iter().map(|&node| [element, node]).filter(|row| !store.tables[paths].holds(row));
        edits.extend(rows.map(|row| Edit::new(paths, &row, true)));
        edits.push(Edit { weight: path.last().copied().unwrap_or(NULL), ..Edit::new(leaves, &[element], true) });
        true
    }

    /// `keys` ends in its own.
    fn add_node(&self, store: &Store, parent: Element, keys: &[Key], steps: &mut Steps, edits: &mut Vec<Edit>) {
        let (TrieViews { reached, nodes, owners, vacant, .. }, Some((&key, earlier))) = (self.views, keys.split_last())
        else {
            return;
        };
        let unused = store.tables[vacant].next(IndexId::PRIMARY, &[], NULL);
        let node = unused.unwrap_or(store.tables[nodes].rows() as Element + 1);
        edits.extend(unused.map(|node| Edit::new(vacant, &[node], false)));
        edits.push(Edit::new(nodes, &[node, parent, key.clusters, key.value], true));
        edits.push(Edit::new(owners, &[node, self.inputs.hub(store, key)], true));
        for entry in self.inputs.entries(store, key) {
            let side = |key: &Key| self.inputs.trie.clusters[key.clusters as usize].sides[1];
            steps.0 += keys.len() as u64;
            if earlier.iter().filter(|key| store.tables[side(key)].holds(&[entry, key.value])).count() as u64 + 1
                == self.inputs.trie.least
            {
                edits.push(Edit::new(reached, &[entry, node], true));
            }
        }
    }

    /// The edits that remove a node, if it is there and on no path.
    pub fn prune(&self, store: &Store, node: Element, edits: &mut Vec<Edit>) {
        let TrieViews { reached, nodes, owners, vacant, .. } = self.views;
        if store.tables[vacant].holds(&[node]) || self.below.table(store).count(self.below.index, &[node], 1) > 0 {
            return;
        }
        let remove = |row: &[Element]| edits.push(Edit::new(reached, &[row[1], node], false));
        self.reached_at.table(store).for_each(self.reached_at.index, &[node], remove);
        for view in [owners, nodes] {
            store.tables[view].for_each(IndexId::PRIMARY, &[node], |row| edits.push(Edit::new(view, row, false)));
        }
        edits.push(Edit::new(vacant, &[node], true));
    }

    /// Is there nothing to repair? Node numbers follow from the history, so a fresh build would not tell.
    pub fn is_right(&self, store: &Store) -> bool {
        let (mut edits, steps) = (Vec::new(), &mut Steps::default());
        let anchors = |side: usize, own: ViewId| {
            let views = self.inputs.trie.clusters.iter().map(move |clusters| clusters.sides[side]).chain([own]);
            views.flat_map(|view| store.tables[view].anchors(IndexId::PRIMARY))
        };
        anchors(1, self.views.reached).for_each(|entry| self.place_entry(store, entry, steps, &mut edits));
        let mut rows = 0;
        anchors(0, self.views.leaves)
            .for_each(|it| _ = self.place_element(store, it, steps, &mut edits, &mut Vec::new()));
        for element in store.tables[self.views.leaves].anchors(IndexId::PRIMARY) {
            let path = self.path(store, self.leaf(store, element));
            rows += path.filter(|&node| store.tables[self.views.paths].holds(&[element, node])).count();
        }
        store.tables[self.views.nodes].anchors(IndexId::PRIMARY).for_each(|node| self.prune(store, node, &mut edits));
        edits.is_empty() && rows == store.tables[self.views.paths].rows()
    }
}
