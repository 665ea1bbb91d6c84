//! Builds a trie in one go: the splitter recursion of Schweikardt, Segoufin and Vigny's "Enumeration for FO Queries over
//! Nowhere Dense Graphs".
//!
//! Going down to a node removes its key, and marks that key's cluster, as the Removal Lemma turns a vertex into colours.
//! So each node scans only its own cluster, which is no earlier than its parent's, once for all the elements below it.

use hashbrown::HashMap;

use super::Engine;
use super::tries::{Key, TrieInputs, TrieViews};
use crate::Result;
use crate::store::{Batch, Element, IndexId, NULL, Store, Table, Weight};

struct Node {
    parent: Element,
    key: Key,
    /// Its latest child, and the child of its parent before itself.
    child: Element,
    sibling: Element,
}

impl Engine {
    /// Fills the empty tables of a trie.
    pub(super) fn split(&mut self, store: &mut Store, inputs: &TrieInputs, views: TrieViews) -> Result<()> {
        let nodes = self.lay_paths(store, inputs, views);
        self.state.measure(store)?;
        for (id, Node { parent, key, .. }) in (0..).zip(&nodes).skip(1) {
            let hub = inputs.hub(store, *key);
            store.tables[views.nodes].set(&[id, *parent, key.clusters, key.value], &Weight::ZERO, &Weight::ONE);
            store.tables[views.owners].set(&[id, hub], &Weight::ZERO, &Weight::ONE);
        }

        let (mut marks, mut reached) = (Vec::<u32>::new(), Vec::<[Element; 2]>::new());
        let (mut at, mut is_descending) = (nodes[0].child, true);
        while at != NULL {
            let Node { parent, key, child, sibling } = nodes[at as usize];
            for entry in inputs.entries(store, key) {
                marks.resize(marks.len().max(entry as usize + 1), 0);
                let mark = &mut marks[entry as usize];
                *mark = if is_descending { *mark + 1 } else { *mark - 1 };
                reached.extend((is_descending && u64::from(*mark) == inputs.trie.least).then_some([entry, at]));
                self.state.workspace.steps.tick();
            }
            if 2 * size_of_val(&reached[..]) > self.state.memory.room() {
                return Err(self.state.memory.exceeded());
            }
            (at, is_descending) = match (is_descending, child, sibling) {
                (true, NULL, _) => (at, false),
                (true, child, _) => (child, true),
                (false, _, NULL) => (parent, false),
                (false, _, sibling) => (sibling, true),
            };
        }
        store.tables[views.reached] = Table::of_pairs(&reached);
        self.state.measure(store)
    }

    /// Puts each element on its path, and returns the nodes after a root.
    fn lay_paths(&mut self, store: &mut Store, inputs: &TrieInputs, views: TrieViews) -> Vec<Node> {
        let root = Node { parent: NULL, key: Key { clusters: 0, value: NULL }, child: NULL, sibling: NULL };
        let (mut nodes, mut children) = (vec![root], HashMap::<(Element, Key), Element>::new());
        let (mut paths, mut leaves, mut from) = (Batch::default(), Batch::default(), NULL);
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
            let (mut keys, mut at) = (inputs.keys(store, 0, element), NULL);
            inputs.arrange(store, &mut keys);
            path.clear();
            for key in keys {
                at = *children.entry((at, key)).or_insert_with(|| {
                    let id = nodes.len() as Element;
                    let sibling = std::mem::replace(&mut nodes[at as usize].child, id);
                    nodes.push(Node { parent: at, key, child: NULL, sibling });
                    id
                });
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
        nodes
    }
}
