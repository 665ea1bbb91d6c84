//! Builds a trie in one go: the splitter recursion of Schweikardt, Segoufin and Vigny's "Enumeration for FO Queries over
//! Nowhere Dense Graphs".
//!
//! Going down to a node removes its key, and marks that key's cluster, as the Removal Lemma turns a vertex into colours.
//! So each node scans only its own cluster, which is no earlier than its parent's, once for all the elements below it.

use super::path_tree::{Node, PathTree, ROOT, Visit};
use super::update::{Key, TrieInputs, TrieViews};
use crate::Result;
use crate::maintain::maintainer::Maintainer;
use crate::store::{Element, IndexId, NULL, RowBatch, Store, Table, Weight};

impl Maintainer {
    /// Fills the empty tables of a trie.
    pub(in crate::maintain) fn split(
        &mut self,
        store: &mut Store,
        inputs: &TrieInputs,
        views: TrieViews,
    ) -> Result<()> {
        let tree = self.lay_paths(store, inputs, views);
        self.state.measure(store)?;
        for (id, Node { parent, key, .. }) in (0..).zip(tree.nodes()).skip(1) {
            let hub = inputs.hub(store, *key);
            store.tables[views.nodes].set(&[id, *parent, key.clusters, key.value], &Weight::ZERO, &Weight::ONE);
            store.tables[views.owners].set(&[id, hub], &Weight::ZERO, &Weight::ONE);
        }

        let (mut marks, mut reached) = (Vec::<u32>::new(), Vec::<[Element; 2]>::new());
        for Visit { node, enters } in tree.tour().filter(|visit| visit.node != ROOT) {
            for entry in inputs.entries(store, tree.nodes()[node as usize].key) {
                marks.resize(marks.len().max(entry as usize + 1), 0);
                let mark = &mut marks[entry as usize];
                *mark = if enters { *mark + 1 } else { *mark - 1 };
                reached.extend((enters && u64::from(*mark) == inputs.trie.least).then_some([entry, node]));
                self.state.workspace.steps.tick();
            }
            if 2 * size_of_val(&reached[..]) > self.state.memory.room() {
                return Err(self.state.memory.exceeded());
            }
        }
        store.tables[views.reached] = Table::of_pairs(&reached);
        self.state.measure(store)
    }

    /// Puts each element on its path.
    fn lay_paths(&mut self, store: &mut Store, inputs: &TrieInputs, views: TrieViews) -> PathTree<Key> {
        let mut tree = PathTree::new();
        let (mut paths, mut leaves, mut from) = (RowBatch::default(), RowBatch::default(), NULL);
        let next = |store: &Store, from| {
            inputs
                .trie
                .clusters
                .iter()
                .filter_map(|it| store.tables[it.sides[0]].next(IndexId::PRIMARY, &[], from))
                .min()
        };
        let shapes = [views.paths, views.leaves].map(|view| store.tables[view].shape());
        let mut path = Vec::new();
        while let Some(element) = next(store, from) {
            let (mut keys, mut at) = (inputs.keys(store, 0, element), ROOT);
            inputs.arrange(store, &mut keys);
            path.clear();
            for key in keys {
                at = tree.child(at, key);
                path.push(at);
            }
            // A child is made after its parent, so the path is sorted.
            path.iter().for_each(|&node| paths.push(shapes[0], &[element, node], &Weight::ONE));
            leaves.push(shapes[1], &[element], &Weight::Small(at.into()));
            self.state.workspace.steps.0 += path.len() as u64;
            from = element + 1;
        }
        store.tables[views.paths].extend(&paths);
        store.tables[views.leaves].extend(&leaves);
        tree
    }
}
