//! Keeps a [`Trie`] right as elements gain and lose keys.
//!
//! A node stands for the keys on the way to it, and lives while it is on some element's path. An element that gains or
//! loses a key moves to another path, and a new node costs a pass over the cluster of its key.

use smallvec::SmallVec;

use super::splitter::build_trie;
use super::tables::{ClusterKey, ClusterKeys, TrieTables};
use crate::join::Flow;
use crate::maintain::antijoin::search::SearchContext;
use crate::maintain::budget::Abortable;
use crate::maintain::delta::Deltas;
use crate::maintain::operator::{Operator, OperatorContext, PendingWrite};
use crate::maintain::trigger::QueuedCell::{Column, Constant};
use crate::maintain::trigger::{QueueTrigger, Trigger};
use crate::plan::{Auxiliary, Trie, Views};
use crate::read::{IndexOrder, Indexer, Steps, ancestors, leaf};
use crate::store::{Element, IndexId, NULL, Store, ViewId, Weight};
use crate::{Error, ErrorKind, Result};

pub struct TrieOperator {
    tables: TrieTables,
    // A table that is filled in bulk may have no index yet, so `triggers` asks for these three.
    /// The nodes by key, then parent.
    children: IndexOrder,
    /// The elements below each node.
    below: IndexOrder,
    /// The entries that are reached at each node.
    reached_at: IndexOrder,
}

impl Operator for TrieOperator {
    fn build(&mut self, context: &mut OperatorContext<'_>) -> Abortable {
        build_trie(&self.tables, context)
    }

    /// Queues `[element, null]` when an element's keys change, and `[null, entry]` when an entry's do.
    fn triggers(&mut self, indexer: &mut Indexer<'_>) -> Vec<(ViewId, Trigger)> {
        self.children = indexer.order(self.tables.nodes, &[3, 2, 1, 0]);
        [self.below, self.reached_at] = [self.tables.paths, self.tables.reached].map(|it| indexer.order(it, &[1, 0]));
        let trigger = |cells: [_; 2]| Trigger::Queue(QueueTrigger { cells: cells.into(), ..QueueTrigger::default() });
        let sides = self.tables.trie.clusters.iter().map(|clusters| clusters.sides);
        let cells = [[Column(0), Constant(NULL)], [Constant(NULL), Column(0)]];
        sides.flat_map(|sides| sides.into_iter().zip(cells.map(trigger))).collect()
    }

    /// Entries sort first, so the existing nodes are right before others are added.
    fn apply(&mut self, batch: &Deltas, context: &mut OperatorContext<'_>) -> Abortable {
        let mut left = Vec::new();
        for (row, _) in batch.iter() {
            let mut is_placed = false;
            while !is_placed {
                context.write(|search, writes| {
                    is_placed = row[0] == NULL;
                    match row[0] {
                        NULL => self.place_entry(row[1], search, writes),
                        element => is_placed = self.place_element(element, search, writes, &mut left),
                    }
                    Flow::Continue(())
                })?;
            }
        }
        left.into_iter().try_for_each(|node| context.write(|search, writes| self.prune(node, search.store, writes)))
    }

    /// The numbers of nodes depend on past updates, so this checks that there is nothing to repair.
    fn verify(&self, store: &Store) -> Result<Vec<ViewId>> {
        let TrieTables { ref trie, paths, reached, leaves, nodes, owners, vacant, .. } = self.tables;
        let (writes, search) = (&mut Vec::new(), &mut SearchContext { store, steps: &mut Steps::default(), room: 0 });
        let anchors = |view: ViewId| store.tables[view].anchors(IndexId::PRIMARY);
        let side = |side: usize| trie.clusters.iter().flat_map(move |clusters| anchors(clusters.sides[side]));
        side(1).chain(anchors(reached)).for_each(|entry| self.place_entry(entry, search, writes));
        side(0).chain(anchors(leaves)).for_each(|it| _ = self.place_element(it, search, writes, &mut Vec::new()));
        anchors(nodes).for_each(|node| _ = self.prune(node, store, writes));
        let path = |element| ancestors(store, nodes, leaf(store, leaves, element)).map(move |node| [element, node]);
        let rows = anchors(leaves).flat_map(path).filter(|row| store.tables[paths].holds(row)).count();
        if !writes.is_empty() || rows != store.tables[paths].rows() {
            return Err(Error::new(ErrorKind::Data, "a trie differs from its definition"));
        }
        Ok(vec![paths, reached, leaves, nodes, owners, vacant])
    }
}

impl TrieOperator {
    pub fn new(paths: ViewId, trie: &Trie, views: &Views, indexer: &mut Indexer<'_>) -> Self {
        let [reached, leaves, nodes, owners, vacant] = Auxiliary::OF_TRIE.map(|it| views.auxiliary(paths, it));
        let entries = trie.clusters.iter().map(|it| indexer.order(it.sides[1], &[1, 0])).collect();
        let tables = TrieTables { trie: trie.clone(), entries, paths, reached, leaves, nodes, owners, vacant };
        let [children, below, reached_at] = [nodes, paths, reached].map(IndexOrder::primary);
        TrieOperator { tables, children, below, reached_at }
    }

    fn key(&self, store: &Store, node: Element) -> ClusterKey {
        let row = store.tables[self.tables.nodes].lists(IndexId::PRIMARY).list(node).run(&[]);
        ClusterKey { clusters: row[1], value: row[2] }
    }

    /// Lists the writes after which an entry is reached at the right nodes.
    fn place_entry(&self, entry: Element, search: &mut SearchContext<'_>, writes: &mut Vec<PendingWrite>) {
        let (&TrieTables { ref trie, reached, nodes, .. }, store) = (&self.tables, search.store);
        let (keys, mut wanted) = (self.tables.keys(store, 1, entry), SmallVec::<[Element; 8]>::new());
        for key in &keys {
            self.children.table(store).for_each(self.children.index, &[key.value, key.clusters], |row| {
                let above = ancestors(store, nodes, row[2]).inspect(|_| search.steps.tick());
                let earlier = above.filter(|&node| keys.binary_search(&self.key(store, node)).is_ok()).count();
                wanted.extend((earlier as u64 + 1 == trie.least).then_some(row[3]));
            });
        }
        search.steps.0 += 1 + wanted.len() as u64;
        wanted.sort_unstable();
        store.tables[reached].for_each(IndexId::PRIMARY, &[entry], |row| {
            writes.extend(wanted.binary_search(&row[1]).is_err().then(|| PendingWrite::new(reached, row, false)));
        });
        let missing = wanted.iter().map(|&node| [entry, node]).filter(|row| !store.tables[reached].holds(row));
        writes.extend(missing.map(|row| PendingWrite::new(reached, &row, true)));
    }

    /// Lists the next writes that bring an element to its path: those of a missing node, or else the move. Returns
    /// whether they are the last. The nodes that the element leaves are added to `left`, the lowest first.
    fn place_element(
        &self,
        element: Element,
        search: &mut SearchContext<'_>,
        writes: &mut Vec<PendingWrite>,
        left: &mut Vec<Element>,
    ) -> bool {
        let (&TrieTables { paths, leaves, nodes, .. }, store) = (&self.tables, search.store);
        let (mut keys, old_leaf) = (self.tables.keys(store, 0, element), leaf(store, leaves, element));
        let mut old_keys = ClusterKeys::from_iter(ancestors(store, nodes, old_leaf).map(|node| self.key(store, node)));
        old_keys.sort_unstable();
        search.steps.0 += (1 + keys.len() + old_keys.len()) as u64;
        if old_keys == keys {
            return true;
        }
        self.tables.sort_as_path(store, &mut keys);
        let (mut path, mut last) = (SmallVec::<[Element; 8]>::new(), NULL);
        for (depth, &key) in keys.iter().enumerate() {
            let child = self.children.table(store).next(self.children.index, &[key.value, key.clusters, last], NULL);
            let Some(child) = child else {
                self.add_node(last, &keys[..depth], key, search, writes);
                return false;
            };
            path.push(child);
            last = child;
        }
        for node in ancestors(store, nodes, old_leaf).filter(|node| !path.contains(node)) {
            writes.push(PendingWrite::new(paths, &[element, node], false));
            left.push(node);
        }
        let rows = path.iter().map(|&node| [element, node]).filter(|row| !store.tables[paths].holds(row));
        writes.extend(rows.map(|row| PendingWrite::new(paths, &row, true)));
        writes.push(PendingWrite::new(leaves, &[element], Weight::Small(last.into())));
        true
    }

    /// Lists the writes that add a child with `key` to `parent`, whose path has the keys `above`.
    fn add_node(
        &self,
        parent: Element,
        above: &[ClusterKey],
        key: ClusterKey,
        search: &mut SearchContext<'_>,
        writes: &mut Vec<PendingWrite>,
    ) {
        let (&TrieTables { ref trie, reached, nodes, owners, vacant, .. }, store) = (&self.tables, search.store);
        let unused = store.tables[vacant].next(IndexId::PRIMARY, &[], NULL);
        let node = unused.unwrap_or(store.tables[nodes].rows() as Element + 1);
        writes.extend(unused.map(|node| PendingWrite::new(vacant, &[node], false)));
        writes.push(PendingWrite::new(nodes, &[node, parent, key.clusters, key.value], true));
        writes.push(PendingWrite::new(owners, &[node, self.tables.hub(store, key)], true));
        for entry in self.tables.entries(store, key) {
            let side = |key: &ClusterKey| &store.tables[trie.clusters[key.clusters as usize].sides[1]];
            let earlier = above.iter().filter(|key| side(key).holds(&[entry, key.value])).count();
            search.steps.0 += above.len() as u64 + 1;
            writes.extend((earlier as u64 + 1 == trie.least).then(|| PendingWrite::new(reached, &[entry, node], true)));
        }
    }

    /// Lists the writes that remove a node, if it is there and on no path.
    fn prune(&self, node: Element, store: &Store, writes: &mut Vec<PendingWrite>) -> Flow {
        let TrieTables { reached, nodes, owners, vacant, .. } = self.tables;
        if !store.tables[vacant].holds(&[node]) && self.below.table(store).count(self.below.index, &[node], 1) == 0 {
            let mut remove = |view, row: &[Element]| writes.push(PendingWrite::new(view, row, false));
            self.reached_at
                .table(store)
                .for_each(self.reached_at.index, &[node], |row| remove(reached, &[row[1], node]));
            for view in [owners, nodes] {
                store.tables[view].for_each(IndexId::PRIMARY, &[node], |row| remove(view, row));
            }
            writes.push(PendingWrite::new(vacant, &[node], true));
        }
        Flow::Continue(())
    }
}
