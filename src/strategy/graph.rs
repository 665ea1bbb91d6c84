//! The Gaifman graph of some relations, in which two elements are neighbours if they share a fact.

use std::cmp::Reverse;

use hashbrown::HashMap;

use crate::store::{Element, IndexId, NULL, Store, ViewId};

/// An element, numbered by its place in some order.
pub type Vertex = u32;

/// A simple undirected graph, as compressed adjacency lists.
pub struct GaifmanGraph {
    /// Where the neighbours of each vertex start, and where the last end.
    starts: Vec<usize>,
    /// The neighbours of one vertex are sorted.
    neighbours: Vec<Vertex>,
}

impl GaifmanGraph {
    /// The bytes that the graph of some tables of facts takes while it is made.
    pub fn bytes_for(store: &Store, views: &[ViewId]) -> usize {
        let pairs = |&view: &ViewId| store.tables[view].rows().saturating_mul(store.tables[view].shape().arity.pow(2));
        views.iter().map(pairs).fold(0, usize::saturating_add).saturating_mul(3 * size_of::<Vertex>())
    }

    /// The `hubs` come first, in their order. The other vertices follow by descending degree, and then by the total
    /// degree of their neighbours.
    pub fn new(store: &Store, views: &[ViewId], hubs: &[Element]) -> Self {
        let mut order: Vec<Element> = store.tables[ViewId::DOMAIN].anchors(IndexId::PRIMARY).collect();
        let by_slot = GaifmanGraph::in_order(store, views, &order);
        let ranks: HashMap<Element, usize> = hubs.iter().copied().zip(0..).collect();
        let size = |vertex: &Vertex| by_slot.neighbours(*vertex).len();
        let key = |(vertex, element): (Vertex, &Element)| {
            let around: usize = by_slot.neighbours(vertex).iter().map(size).sum();
            (ranks.get(element).copied().unwrap_or(usize::MAX), Reverse((size(&vertex), around)), *element)
        };
        let mut keys = Vec::from_iter((0..).zip(&order).map(key));
        drop(by_slot);
        keys.sort_unstable();
        order = keys.into_iter().map(|(.., element)| element).collect();
        GaifmanGraph::in_order(store, views, &order)
    }

    fn in_order(store: &Store, views: &[ViewId], order: &[Element]) -> Self {
        let (mut vertices, mut edges) = (vec![0; store.elements.highest() as usize + 1], Vec::new());
        order.iter().zip(0..).for_each(|(&element, vertex)| vertices[element as usize] = vertex);
        for &view in views {
            store.tables[view].for_each(IndexId::PRIMARY, &[], |fact| {
                let cells = || fact.iter().filter(|&&cell| cell != NULL).map(|&cell| vertices[cell as usize]);
                edges.extend(cells().flat_map(|from| cells().filter(move |&to| to != from).map(move |to| [from, to])));
            });
        }
        GaifmanGraph::of_arcs(order.len(), edges)
    }

    /// Each arc must be given with its reverse.
    pub(super) fn of_arcs(vertices: usize, mut arcs: Vec<[Vertex; 2]>) -> Self {
        arcs.sort_unstable();
        arcs.dedup();
        let starts = (0..=vertices).map(|vertex| arcs.partition_point(|[from, _]| (*from as usize) < vertex)).collect();
        GaifmanGraph { starts, neighbours: arcs.iter().map(|[_, to]| *to).collect() }
    }

    pub fn vertices(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self) -> usize {
        self.neighbours.len() / 2
    }

    pub fn neighbours(&self, vertex: Vertex) -> &[Vertex] {
        &self.neighbours[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }

    pub fn max_degree(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0)
    }

    /// The least k such that taking away elements with at most k neighbours left, one after another, takes away all.
    pub fn degeneracy(&self) -> usize {
        let mut left: Vec<usize> = (0..self.vertices() as Vertex).map(|vertex| self.neighbours(vertex).len()).collect();
        let (mut alive, mut most) = (Vec::from_iter(0..self.vertices() as Vertex), 0);
        while let Some(least) = alive.iter().map(|&vertex| left[vertex as usize]).min() {
            most = least;
            let mut doomed = Vec::from_iter(alive.iter().copied().filter(|&vertex| left[vertex as usize] == most));
            while let Some(vertex) = doomed.pop() {
                for &neighbour in self.neighbours(vertex) {
                    let count = &mut left[neighbour as usize];
                    doomed.extend((*count == most + 1).then_some(neighbour));
                    *count -= usize::from(*count > most);
                }
            }
            alive.retain(|&vertex| left[vertex as usize] > most);
        }
        most
    }
}
