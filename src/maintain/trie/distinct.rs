//! Counts the pairs of a union of joins, and stores none.
//!
//! It is the recursion of [`splitter`](super::splitter) with nothing kept: the large clusters of each element make a path
//! in a trie, and are marked once for all the elements below them. An element then scans only its small clusters.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::path_tree::{PathTree, ROOT, Visit};
use crate::plan::{Lookup, Pairs, Var};
use crate::read::{IndexOrder, Indexer, Steps};
use crate::store::{Element, NULL, Store};

/// A cluster with more entries than this is shared.
const SMALL: usize = if cfg!(test) { 2 } else { 24 };

/// A thread takes at least this many slots.
const SHARE: Element = if cfg!(test) { 8 } else { 1 << 13 };

/// The lists of a binary view, side by side.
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

/// The way from an element to its clusters. With no `keys`, it is its own key.
struct Way {
    keys: Option<Arc<Adjacency>>,
    clusters: Arc<Adjacency>,
}

/// The largest come first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Cluster {
    size: Reverse<u32>,
    way: u32,
    key: Element,
}

/// The elements whose paths end at one node.
#[derive(Clone, Copy, Default)]
struct Residents {
    count: u32,
    /// The latest of those that have small clusters too.
    latest: Element,
}

/// The paths of a range of elements.
struct Paths {
    tree: PathTree<Cluster>,
    /// By node.
    residents: Vec<Residents>,
    /// For each element that has small clusters, the one before it at its node.
    earlier: Vec<Element>,
}

/// The entries that the path in hand has, and those that its element has found besides.
struct Marks {
    /// For each entry, the last element to find it, or [`Marks::SHARED`].
    by: Vec<Element>,
    shared: Vec<Element>,
    /// The length of `shared` before each node of the path.
    sizes: Vec<usize>,
}

impl Marks {
    /// Above every element.
    const SHARED: Element = Element::MAX;

    /// Goes down to a node, and returns the number of entries on the path.
    fn share(&mut self, entries: &[Element]) -> u64 {
        let mut len = self.shared.len();
        self.sizes.push(len);
        self.shared.resize(len + entries.len(), NULL);
        for &entry in entries {
            self.shared[len] = entry;
            len += usize::from(std::mem::replace(&mut self.by[entry as usize], Marks::SHARED) != Marks::SHARED);
        }
        self.shared.truncate(len);
        len as u64
    }

    fn take_back(&mut self) {
        self.shared.drain(self.sizes.pop().unwrap_or(0)..).for_each(|entry| self.by[entry as usize] = NULL);
    }

    /// The number of these entries that are new to an element.
    #[inline(always)]
    fn find(&mut self, entries: &[Element], element: Element) -> u64 {
        let is_new = |entry: &Element| {
            let by = &mut self.by[*entry as usize];
            let is_new = (*by != Marks::SHARED) & (*by != element);
            *by = if is_new { element } else { *by };
            u64::from(is_new)
        };
        entries.iter().map(is_new).sum()
    }
}

pub struct Distinct {
    ways: Vec<Way>,
    /// Above every element.
    end: Element,
}

impl Distinct {
    pub fn new(union: &[Pairs], indexer: &mut Indexer<'_>) -> Self {
        let mut copies = HashMap::new();
        let mut from = |lookup: &Lookup, var: Var| {
            let (order, _) = indexer.order_by(lookup.view, |column| lookup.args[column] != var);
            Arc::clone(copies.entry(order).or_insert_with(|| Arc::new(Adjacency::new(indexer.store, order))))
        };
        let way = |pairs: &Pairs| match pairs {
            Pairs::Listed(rows) => Way { keys: None, clusters: from(rows, Var(0)) },
            Pairs::Joined([keys, clusters]) => Way { keys: Some(from(keys, Var(0))), clusters: from(clusters, Var(2)) },
        };
        Distinct { ways: union.iter().map(way).collect(), end: indexer.store.elements.highest() + 1 }
    }

    /// Each thread takes a range of the first variable.
    pub fn count(&self, steps: &mut Steps) -> u64 {
        let size = self.end.div_ceil(rayon::current_num_threads().min(8) as Element).max(SHARE);
        let share =
            |number: Element| self.count_range((number * size).max(1)..self.end.min((number + 1).saturating_mul(size)));
        let shares: Vec<(u64, Steps)> = match self.end.div_ceil(size) {
            1 => vec![share(0)],
            shares => (0..shares).into_par_iter().map(share).collect(),
        };
        steps.0 += shares.iter().map(|(_, steps)| steps.0).sum::<u64>();
        shares.iter().map(|(pairs, _)| pairs).sum()
    }

    /// Each way with the keys that it gives an element.
    #[inline(always)]
    fn keys<'a>(&'a self, element: &'a Element) -> impl Iterator<Item = (&'a Adjacency, &'a [Element])> {
        self.ways.iter().map(|way| {
            (&*way.clusters, way.keys.as_ref().map_or(std::slice::from_ref(element), |it| it.list(*element)))
        })
    }

    fn lay_paths(&self, elements: Range<Element>, steps: &mut Steps) -> Paths {
        let (mut tree, mut residents, mut path) = (PathTree::new(), vec![Residents::default()], Vec::new());
        let mut earlier = vec![NULL; elements.len()];
        for (element, earlier) in elements.zip(&mut earlier) {
            let mut small = 0;
            for ((clusters, keys), way) in self.keys(&element).zip(0..) {
                steps.0 += keys.len() as u64;
                for &key in keys {
                    match clusters.list(key).len() {
                        size if size > SMALL => path.push(Cluster { size: Reverse(size as u32), way, key }),
                        size => small += size,
                    }
                }
            }
            path.sort_unstable();
            let last = path.drain(..).fold(ROOT, |node, cluster| tree.child(node, cluster)) as usize;
            residents.resize(tree.nodes().len(), Residents::default());
            residents[last].count += 1;
            if small > 0 {
                *earlier = std::mem::replace(&mut residents[last].latest, element);
                steps.0 += small as u64;
            }
        }
        Paths { tree, residents, earlier }
    }

    fn count_range(&self, elements: Range<Element>) -> (u64, Steps) {
        let mut steps = Steps::default();
        let Paths { tree, residents, earlier } = self.lay_paths(elements.clone(), &mut steps);
        let mut marks = Marks { by: vec![NULL; self.end as usize], shared: Vec::new(), sizes: Vec::new() };
        let mut pairs = 0;
        for Visit { node, enters } in tree.tour() {
            if !enters {
                marks.take_back();
                continue;
            }
            let (Cluster { way, key, .. }, Residents { count, mut latest }) =
                (tree.nodes()[node as usize].key, residents[node as usize]);
            let entries = if node == ROOT { &[] } else { self.ways[way as usize].clusters.list(key) };
            steps.0 += entries.len() as u64;
            pairs += marks.share(entries) * u64::from(count);
            while latest != NULL {
                for (clusters, keys) in self.keys(&latest) {
                    let small = keys.iter().map(|&key| clusters.list(key)).filter(|entries| entries.len() <= SMALL);
                    pairs += small.map(|entries| marks.find(entries, latest)).sum::<u64>();
                }
                latest = earlier[(latest - elements.start) as usize];
            }
        }
        (pairs, steps)
    }
}
