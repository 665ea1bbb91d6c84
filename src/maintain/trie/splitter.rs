//! Builds a trie in one go: the splitter recursion of Schweikardt, Segoufin and Vigny's "Enumeration for FO Queries over
//! Nowhere Dense Graphs".
//!
//! Going down to a node removes its key, and marks that key's cluster, as the Removal Lemma turns a vertex into colours.
//! So each node scans only its own cluster, which is no earlier than its parent's, once for all the elements below it.

use super::path_tree::{PathNode, PathTree, ROOT, TourStep};
use super::tables::{ClusterKey, TrieTables};
use crate::join::Flow;
use crate::maintain::budget::Abortable;
use crate::maintain::operator::OperatorContext;
use crate::plan::Clusters;
use crate::store::{Element, IndexId, NULL, RowBatch, Store, Table, Weight};

pub fn build_trie(tables: &TrieTables, context: &mut OperatorContext<'_>) -> Abortable {
    let tree = build_paths(tables, context);
    context.measure()?;
    for (id, PathNode { parent, key, .. }) in (0..).zip(tree.nodes()).skip(1) {
        let (hub, store) = (tables.hub(context.store, *key), &mut *context.store);
        store.tables[tables.nodes].set(&[id, *parent, key.clusters, key.value], &Weight::ZERO, &Weight::ONE);
        store.tables[tables.owners].set(&[id, hub], &Weight::ZERO, &Weight::ONE);
    }
    // For each entry, `counts` has the number of clusters on the current path that hold it.
    let (mut counts, mut reached, search) = (Vec::<u32>::new(), Vec::<[Element; 2]>::new(), context.search());
    let flow = tree.tour().filter(|step| step.node != ROOT).try_for_each(|TourStep { node, enters }| {
        for entry in tables.entries(search.store, tree.nodes()[node as usize].key) {
            counts.resize(counts.len().max(entry as usize + 1), 0);
            let count = &mut counts[entry as usize];
            *count = if enters { *count + 1 } else { *count - 1 };
            reached.extend((enters && u64::from(*count) == tables.trie.least).then_some([entry, node]));
            search.steps.tick();
        }
        if 2 * size_of_val(&reached[..]) > search.room { Flow::Break(()) } else { Flow::Continue(()) }
    });
    context.writer.abort_on_break(flow)?;
    context.store.tables[tables.reached] = Table::of_pairs(&reached);
    context.measure()
}

/// Puts each element on its path.
fn build_paths(tables: &TrieTables, context: &mut OperatorContext<'_>) -> PathTree<ClusterKey> {
    let (mut tree, mut paths, mut leaves, mut from) = (PathTree::new(), RowBatch::default(), RowBatch::default(), NULL);
    let next = |store: &Store, from| {
        let first = |clusters: &Clusters| store.tables[clusters.sides[0]].next(IndexId::PRIMARY, &[], from);
        tables.trie.clusters.iter().filter_map(first).min()
    };
    let shapes = [tables.paths, tables.leaves].map(|view| context.store.tables[view].shape());
    while let Some(element) = next(context.store, from) {
        let (mut keys, mut node) = (tables.keys(context.store, 0, element), ROOT);
        tables.sort_as_path(context.store, &mut keys);
        // A child is made after its parent, so the rows of a path come sorted.
        for &key in &keys {
            node = tree.child(node, key);
            paths.push(shapes[0], &[element, node], &Weight::ONE);
        }
        leaves.push(shapes[1], &[element], &Weight::Small(node.into()));
        context.search().steps.0 += keys.len() as u64;
        from = element + 1;
    }
    context.store.tables[tables.paths].extend(&paths);
    context.store.tables[tables.leaves].extend(&leaves);
    tree
}
