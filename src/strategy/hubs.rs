//! The order of the hubs: a degeneracy order that puts high degrees first wherever it may.
//!
//! All the neighbours of a hub weakly reach the hubs that are next to it and before it. So it is built from the end, each
//! time with the hub of least degree among those that few of the remaining hubs are next to.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;

use super::graph::{GaifmanGraph, Vertex};
use crate::store::{Element, IndexId, NULL, RowBatch, Shape, Store, Table, ViewId, Weight};

/// The number of cells of facts that hold an element.
#[inline]
pub fn degree(store: &Store, element: Element) -> u64 {
    store.tables[ViewId::DOMAIN].weight(&[element]).small().map_or(u64::MAX, i64::unsigned_abs)
}

#[derive(Clone, Copy, Debug)]
struct HubDegree {
    element: Element,
    degree: u64,
}

/// The elements of more than some degree, as they were at one time.
#[derive(Clone, Debug, Default)]
pub struct Hubs {
    /// Sorted by element.
    hubs: Vec<HubDegree>,
    light: u64,
}

impl Hubs {
    /// An element of degree up to `light` is no hub.
    pub fn new(store: &Store, light: u64) -> Self {
        let heavy = store.tables[ViewId::DOMAIN].heavier_than(u32::try_from(light).unwrap_or(u32::MAX));
        Hubs { hubs: heavy.map(|element| HubDegree { element, degree: degree(store, element) }).collect(), light }
    }

    pub fn len(&self) -> usize {
        self.hubs.len()
    }

    pub fn is_empty(&self) -> bool {
        self.hubs.is_empty()
    }

    /// Visits each fact of a table that has a hub in one of these columns, with that hub and its column.
    pub fn each_fact(
        &self,
        store: &Store,
        view: ViewId,
        columns: &[usize],
        mut visit: impl FnMut(Vertex, usize, &[Element]),
    ) {
        let table = &store.tables[view];
        if table.shape().symmetric {
            for (vertex, &HubDegree { element, .. }) in (0..).zip(&self.hubs) {
                table
                    .lists(IndexId::PRIMARY)
                    .list(element)
                    .entries(&[])
                    .for_each(|it| visit(vertex, 0, &[element, it[0]]));
            }
        } else if !self.is_empty() {
            table.for_each(IndexId::PRIMARY, &[], |fact| {
                for &column in columns {
                    self.vertex(store, fact[column]).into_iter().for_each(|vertex| visit(vertex, column, fact));
                }
            });
        }
    }

    #[inline]
    fn vertex(&self, store: &Store, element: Element) -> Option<Vertex> {
        let search = || self.hubs.binary_search_by_key(&element, |hub| hub.element).ok();
        (degree(store, element) > self.light).then(search)?.map(|vertex| vertex as Vertex)
    }

    /// Two hubs are next to each other if they share a fact, or a light neighbour. Wide facts tie only neighbouring cells,
    /// which keeps this linear.
    fn graph(&self, store: &Store, facts: &[ViewId]) -> GaifmanGraph {
        let (mut arcs, mut beside) = (HashSet::new(), Vec::new());
        for &view in facts.iter().filter(|&&view| store.tables[view].shape().arity > 1) {
            let columns = Vec::from_iter(0..store.tables[view].shape().arity);
            self.each_fact(store, view, &columns, |hub, column, fact| {
                let before = (fact.len() > 2).then(|| fact[(column + fact.len() - 1) % fact.len()]);
                for other in before.into_iter().chain([fact[(column + 1) % fact.len()]]).filter(|&other| other != NULL)
                {
                    match self.vertex(store, other) {
                        Some(other) => arcs.extend([[hub, other], [other, hub]]),
                        None => beside.push([other, hub]),
                    }
                }
            });
        }
        // Each list of a hub is sorted, and a stable sort merges such runs.
        beside.sort();
        for hubs in beside.chunk_by(|[light, _], [next, _]| light == next).filter(|hubs| hubs.len() > 1) {
            arcs.extend(hubs.iter().flat_map(|[_, first]| hubs.iter().map(|[_, second]| [*first, *second])));
        }
        GaifmanGraph::of_arcs(self.len(), arcs.into_iter().filter(|[first, second]| first != second).collect())
    }

    /// The hubs, the earliest first. `facts` are the tables that join them, in the store that they were found in.
    pub fn order(&self, store: &Store, facts: &[ViewId]) -> Vec<Element> {
        let graph = self.graph(store, facts);
        let few = 2 * graph.degeneracy() + 1;
        let mut left = Vec::from_iter((0..self.len() as Vertex).map(|vertex| graph.neighbours(vertex).len()));
        let ready = |vertex: Vertex| (Reverse(self.hubs[vertex as usize].degree), vertex);
        let mut heap =
            BinaryHeap::from_iter((0..self.len() as Vertex).filter(|&it| left[it as usize] <= few).map(ready));
        let mut order = Vec::new();
        while let Some((_, vertex)) = heap.pop() {
            order.push(self.hubs[vertex as usize].element);
            for &neighbour in graph.neighbours(vertex) {
                left[neighbour as usize] -= 1;
                heap.extend((left[neighbour as usize] == few).then(|| ready(neighbour)));
            }
        }
        order.reverse();
        order
    }

    /// The hubs, each weighing more than those after it in the order.
    pub fn table(&self, store: &Store, facts: &[ViewId]) -> Table {
        let mut weights = Vec::from_iter(self.order(store, facts).into_iter().rev().zip(1..));
        weights.sort_unstable();
        let (mut table, mut batch) = (Table::new(Shape::WEIGHTS), RowBatch::default());
        weights.into_iter().for_each(|(hub, weight)| batch.push(Shape::WEIGHTS, &[hub], &Weight::Small(weight)));
        table.extend(&batch);
        table
    }

    /// Has some hub more than twice the degree that it had in `earlier`? An element that was no hub then counts as
    /// having had the highest light degree. Until that happens, the order made from `earlier` is good enough.
    pub fn outgrow(&self, earlier: &Hubs) -> bool {
        self.hubs.iter().any(|hub| {
            let vertex = earlier.hubs.binary_search_by_key(&hub.element, |hub| hub.element);
            hub.degree / 2 > vertex.map_or(earlier.light, |vertex| earlier.hubs[vertex].degree)
        })
    }
}
