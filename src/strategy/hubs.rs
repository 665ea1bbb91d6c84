//! The order of the hubs: a degeneracy order that puts high degrees first wherever it may.
//!
//! All the neighbours of a hub weakly reach the hubs that are next to it and before it. So it is built from the end, each
//! time with the hub of least degree among those that few of the remaining hubs are next to.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;

use super::graph::{Graph, Place};
use crate::store::{Element, IndexId, NULL, RowBatch, Shape, Store, Table, ViewId, Weight};

/// The number of cells of facts that hold an element.
#[inline]
pub fn degree(store: &Store, element: Element) -> u64 {
    store.tables[ViewId::DOMAIN].weight(&[element]).small().map_or(u64::MAX, i64::unsigned_abs)
}

#[derive(Clone, Copy, Debug)]
struct Hub {
    element: Element,
    degree: u64,
}

/// The elements of more than some degree, as they were at one time.
#[derive(Clone, Debug, Default)]
pub struct Hubs {
    /// By slot.
    hubs: Vec<Hub>,
    light: u64,
}

impl Hubs {
    /// An element of degree up to `light` is no hub.
    pub fn new(store: &Store, light: u64) -> Self {
        let heavy = store.tables[ViewId::DOMAIN].heavier_than(u32::try_from(light).unwrap_or(u32::MAX));
        Hubs { hubs: heavy.map(|element| Hub { element, degree: degree(store, element) }).collect(), light }
    }

    pub fn len(&self) -> usize {
        self.hubs.len()
    }

    pub fn is_empty(&self) -> bool {
        self.hubs.is_empty()
    }

    /// Visits each hub in some columns of a table with the fact that has it there.
    pub fn each_fact(
        &self,
        store: &Store,
        view: ViewId,
        columns: &[usize],
        mut visit: impl FnMut(Place, usize, &[Element]),
    ) {
        let table = &store.tables[view];
        if table.shape().symmetric {
            for (place, &Hub { element, .. }) in (0..).zip(&self.hubs) {
                table
                    .lists(IndexId::PRIMARY)
                    .list(element)
                    .entries(&[])
                    .for_each(|it| visit(place, 0, &[element, it[0]]));
            }
        } else if !self.is_empty() {
            table.for_each(IndexId::PRIMARY, &[], |fact| {
                for &column in columns {
                    self.place(store, fact[column]).into_iter().for_each(|place| visit(place, column, fact));
                }
            });
        }
    }

    #[inline]
    fn place(&self, store: &Store, element: Element) -> Option<Place> {
        let search = || self.hubs.binary_search_by_key(&element, |hub| hub.element).ok();
        (degree(store, element) > self.light).then(search)?.map(|place| place as Place)
    }

    /// Two hubs are next to each other if they share a fact, or a light neighbour. Wide facts tie only neighbouring cells,
    /// which keeps this linear.
    fn graph(&self, store: &Store, facts: &[ViewId]) -> Graph {
        let (mut arcs, mut beside) = (HashSet::new(), Vec::new());
        for &view in facts.iter().filter(|&&view| store.tables[view].shape().arity > 1) {
            let columns = Vec::from_iter(0..store.tables[view].shape().arity);
            self.each_fact(store, view, &columns, |hub, column, fact| {
                let before = (fact.len() > 2).then(|| fact[(column + fact.len() - 1) % fact.len()]);
                for other in before.into_iter().chain([fact[(column + 1) % fact.len()]]).filter(|&other| other != NULL)
                {
                    match self.place(store, other) {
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
        Graph::of_arcs(self.len(), arcs.into_iter().filter(|[first, second]| first != second).collect())
    }

    /// The hubs, the earliest first. `facts` are the tables that join them, in the store that they were found in.
    pub fn order(&self, store: &Store, facts: &[ViewId]) -> Vec<Element> {
        let graph = self.graph(store, facts);
        let few = 2 * graph.degeneracy() + 1;
        let mut left = Vec::from_iter((0..self.len() as Place).map(|place| graph.neighbours(place).len()));
        let ready = |place: Place| (Reverse(self.hubs[place as usize].degree), place);
        let mut heap =
            BinaryHeap::from_iter((0..self.len() as Place).filter(|&it| left[it as usize] <= few).map(ready));
        let mut order = Vec::new();
        while let Some((_, place)) = heap.pop() {
            order.push(self.hubs[place as usize].element);
            for &neighbour in graph.neighbours(place) {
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

    /// Has some element doubled its degree since `earlier`, and that of a light one? Until then that order serves.
    pub fn outgrow(&self, earlier: &Hubs) -> bool {
        self.hubs.iter().any(|hub| {
            let place = earlier.hubs.binary_search_by_key(&hub.element, |hub| hub.element);
            hub.degree / 2 > place.map_or(earlier.light, |place| earlier.hubs[place].degree)
        })
    }
}
