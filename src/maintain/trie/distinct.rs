//! Builds a [`Distinct`](crate::plan::View::Distinct) view: counts the pairs of a union of joins, and stores none.
//!
//! This is the recursion of [`splitter`](super::splitter) with nothing kept: the large clusters of each element make a path
//! in a trie, and are marked once for all the elements below them. An element then scans only its small clusters.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::path_tree::{PathTree, ROOT, TourStep};
use crate::join::Flow;
use crate::maintain::budget::Abortable;
use crate::maintain::operator::{Operator, OperatorContext, PendingWrite};
use crate::plan::{Lookup, Pairs, Var};
use crate::read::{IndexOrder, Indexer, Steps};
use crate::store::{Element, NULL, Store};

/// A cluster with more entries than this is large.
const SMALL: usize = if cfg!(test) { 2 } else { 24 };

/// A thread takes at least this many slots.
const LEAST_SLOTS: Element = if cfg!(test) { 8 } else { 1 << 13 };

/// The lists of a binary view, in compressed sparse row form.
struct Adjacency {
    /// Where the list of each slot starts, and where the last ends.
    starts: Vec<usize>,
    entries: Vec<Element>,
}

impl Adjacency {
    fn new(store: &Store, order: IndexOrder) -> Self {
        let (table, slots) = (order.table(store), store.elements.highest() as usize + 1);
        let (mut starts, mut entries) = (Vec::with_capacity(slots + 1), Vec::with_capacity(table.rows()));
        table.lists(order.index).for_each(|anchor, entry| {
            while starts.len() <= anchor as usize {
                starts.push(entries.len());
            }
            entries.push(entry[0]);
        });
        starts.resize(slots + 1, entries.len());
        Adjacency { starts, entries }
    }

    #[inline(always)]
    fn list(&self, anchor: Element) -> &[Element] {
        &self.entries[self.starts[anchor as usize]..self.starts[anchor as usize + 1]]
    }
}

/// One part of the union: an element has keys, and a key has a cluster. With no `keys`, an element is its own key.
struct PairSource {
    keys: Option<Arc<Adjacency>>,
    clusters: Arc<Adjacency>,
}

/// A large cluster. The largest sort first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Cluster {
    size: Reverse<u32>,
    source: u32,
    key: Element,
}

/// The elements whose paths end at one node.
#[derive(Clone, Copy, Default)]
struct NodeMembers {
    count: u32,
    /// The latest of those that have small clusters too.
    latest: Element,
}

/// The entries of the clusters on the current path, which are shared, and those that an element has found besides.
struct SeenEntries {
    /// For each entry, the last element to find it, or [`SeenEntries::SHARED`].
    by: Vec<Element>,
    shared: Vec<Element>,
    /// The length of `shared` before each node of the path.
    sizes: Vec<usize>,
}

impl SeenEntries {
    /// No element has this number.
    const SHARED: Element = Element::MAX;

    /// Goes down to a node, and returns the number of entries on the path.
    fn enter(&mut self, entries: &[Element]) -> u64 {
        let mut len = self.shared.len();
        self.sizes.push(len);
        self.shared.resize(len + entries.len(), NULL);
        for &entry in entries {
            self.shared[len] = entry;
            len += usize::from(
                std::mem::replace(&mut self.by[entry as usize], SeenEntries::SHARED) != SeenEntries::SHARED,
            );
        }
        self.shared.truncate(len);
        len as u64
    }

    fn leave(&mut self) {
        self.shared.drain(self.sizes.pop().unwrap_or(0)..).for_each(|entry| self.by[entry as usize] = NULL);
    }

    /// The number of these entries that are new to an element.
    #[inline(always)]
    fn count_new(&mut self, entries: &[Element], element: Element) -> u64 {
        let is_new = |entry: &Element| {
            let by = &mut self.by[*entry as usize];
            let is_new = (*by != SeenEntries::SHARED) & (*by != element);
            *by = if is_new { element } else { *by };
            u64::from(is_new)
        };
        entries.iter().map(is_new).sum()
    }
}

pub struct DistinctCount {
    sources: Vec<PairSource>,
    /// One more than the highest slot.
    end: Element,
}

impl DistinctCount {
    pub fn new(union: &[Pairs], indexer: &mut Indexer<'_>) -> Self {
        let mut copies = HashMap::new();
        let mut from = |lookup: &Lookup, var: Var| {
            let (order, _) = indexer.order_by(lookup.view, |column| lookup.args[column] != var);
            Arc::clone(copies.entry(order).or_insert_with(|| Arc::new(Adjacency::new(indexer.store, order))))
        };
        let source = |pairs: &Pairs| match pairs {
            Pairs::Listed(rows) => PairSource { keys: None, clusters: from(rows, Var(0)) },
            Pairs::Joined([keys, clusters]) => {
                PairSource { keys: Some(from(keys, Var(0))), clusters: from(clusters, Var(2)) }
            }
        };
        DistinctCount { sources: union.iter().map(source).collect(), end: indexer.store.elements.highest() + 1 }
    }

    /// The clusters of each source, with the keys that an element has there.
    #[inline(always)]
    fn keys<'a>(&'a self, element: &'a Element) -> impl Iterator<Item = (&'a Adjacency, &'a [Element])> {
        self.sources.iter().map(|source| {
            (&*source.clusters, source.keys.as_ref().map_or(std::slice::from_ref(element), |it| it.list(*element)))
        })
    }

    /// The number of pairs that start with one of these elements, and the steps taken.
    fn count(&self, elements: Range<Element>) -> (u64, Steps) {
        let (mut tree, mut members, mut path) = (PathTree::new(), vec![NodeMembers::default()], Vec::new());
        // For each element that has small clusters, `earlier` has the one before it at its node.
        let (mut earlier, mut steps) = (vec![NULL; elements.len()], Steps::default());
        for (element, earlier) in elements.clone().zip(&mut earlier) {
            let mut small = 0;
            for ((clusters, keys), source) in self.keys(&element).zip(0..) {
                steps.0 += keys.len() as u64;
                for &key in keys {
                    match clusters.list(key).len() {
                        size if size > SMALL => path.push(Cluster { size: Reverse(size as u32), source, key }),
                        size => small += size,
                    }
                }
            }
            path.sort_unstable();
            let last = path.drain(..).fold(ROOT, |node, cluster| tree.child(node, cluster)) as usize;
            members.resize(tree.nodes().len(), NodeMembers::default());
            members[last].count += 1;
            if small > 0 {
                *earlier = std::mem::replace(&mut members[last].latest, element);
                steps.0 += small as u64;
            }
        }
        let mut seen = SeenEntries { by: vec![NULL; self.end as usize], shared: Vec::new(), sizes: Vec::new() };
        let mut pairs = 0;
        for TourStep { node, enters } in tree.tour() {
            if !enters {
                seen.leave();
                continue;
            }
            let (Cluster { source, key, .. }, NodeMembers { count, mut latest }) =
                (tree.nodes()[node as usize].key, members[node as usize]);
            let entries = if node == ROOT { &[] } else { self.sources[source as usize].clusters.list(key) };
            steps.0 += entries.len() as u64;
            pairs += seen.enter(entries) * u64::from(count);
            while latest != NULL {
                for (clusters, keys) in self.keys(&latest) {
                    let small = keys.iter().map(|&key| clusters.list(key)).filter(|entries| entries.len() <= SMALL);
                    pairs += small.map(|entries| seen.count_new(entries, latest)).sum::<u64>();
                }
                latest = earlier[(latest - elements.start) as usize];
            }
        }
        (pairs, steps)
    }
}

impl Operator for DistinctCount {
    /// Each thread takes a range of the first variable.
    fn build(&mut self, context: &mut OperatorContext<'_>) -> Abortable {
        let size = self.end.div_ceil(rayon::current_num_threads().min(8) as Element).max(LEAST_SLOTS);
        let count = |part: Element| self.count((part * size).max(1)..self.end.min((part + 1).saturating_mul(size)));
        let counts: Vec<(u64, Steps)> = match self.end.div_ceil(size) {
            1 => vec![count(0)],
            parts => (0..parts).into_par_iter().map(count).collect(),
        };
        let view = context.view;
        context.write(|search, writes| {
            search.steps.0 += counts.iter().map(|(_, steps)| steps.0).sum::<u64>();
            writes.push(PendingWrite::new(view, &[], counts.iter().map(|(pairs, _)| pairs).sum::<u64>()));
            Flow::Continue(())
        })
    }
}
