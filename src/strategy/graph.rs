//! The graph of some relations, in which two elements are neighbours if they share a fact.

use std::cmp::Reverse;

use hashbrown::HashMap;

use crate::store::{Element, IndexId, NULL, Store, ViewId};

/// An element's place in some order.
pub type Place = u32;

/// Simple and undirected.
pub struct Graph {
    /// Where the neighbours of each place start, and where the last end.
    starts: Vec<usize>,
    /// Those of one place are sorted.
    neighbours: Vec<Place>,
}

impl Graph {
    /// The bytes that the graph of some tables of facts takes while it is made.
    pub fn bytes_for(store: &Store, views: &[ViewId]) -> usize {
        let pairs = |&view: &ViewId| store.tables[view].rows().saturating_mul(store.tables[view].shape().arity.pow(2));
        views.iter().map(pairs).fold(0, usize::saturating_add).saturating_mul(3 * size_of::<Place>())
    }

    /// The places follow `hubs`, and after them descending degree, and then that of the neighbours.
    pub fn new(store: &Store, views: &[ViewId], hubs: &[Element]) -> Self {
        let mut order: Vec<Element> = store.tables[ViewId::DOMAIN].anchors(IndexId::PRIMARY).collect();
        let by_slot = Graph::in_order(store, views, &order);
        let ranks: HashMap<Element, usize> = hubs.iter().copied().zip(0..).collect();
        let size = |place: &Place| by_slot.neighbours(*place).len();
        let key = |(place, element): (Place, &Element)| {
            let around: usize = by_slot.neighbours(place).iter().map(size).sum();
            (ranks.get(element).copied().unwrap_or(usize::MAX), Reverse((size(&place), around)), *element)
        };
        let mut keys = Vec::from_iter((0..).zip(&order).map(key));
        drop(by_slot);
        keys.sort_unstable();
        order = keys.into_iter().map(|(.., element)| element).collect();
        Graph::in_order(store, views, &order)
    }

    fn in_order(store: &Store, views: &[ViewId], order: &[Element]) -> Self {
        let (mut places, mut edges) = (vec![0; store.elements.highest() as usize + 1], Vec::new());
        order.iter().zip(0..).for_each(|(&element, place)| places[element as usize] = place);
        for &view in views {
            store.tables[view].for_each(IndexId::PRIMARY, &[], |fact| {
                let cells = || fact.iter().filter(|&&cell| cell != NULL).map(|&cell| places[cell as usize]);
                edges.extend(cells().flat_map(|from| cells().filter(move |&to| to != from).map(move |to| [from, to])));
            });
        }
        Graph::of_arcs(order.len(), edges)
    }

    /// Each arc is there with its reverse.
    pub(super) fn of_arcs(places: usize, mut arcs: Vec<[Place; 2]>) -> Self {
        arcs.sort_unstable();
        arcs.dedup();
        let starts = (0..=places).map(|place| arcs.partition_point(|[from, _]| (*from as usize) < place)).collect();
        Graph { starts, neighbours: arcs.iter().map(|[_, to]| *to).collect() }
    }

    pub fn places(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self) -> usize {
        self.neighbours.len() / 2
    }

    pub fn neighbours(&self, place: Place) -> &[Place] {
        &self.neighbours[self.starts[place as usize]..self.starts[place as usize + 1]]
    }

    pub fn max_degree(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0)
    }

    /// The least k such that taking away elements with at most k neighbours left, one after another, takes away all.
    pub fn degeneracy(&self) -> usize {
        let mut left: Vec<usize> = (0..self.places() as Place).map(|place| self.neighbours(place).len()).collect();
        let (mut alive, mut most) = (Vec::from_iter(0..self.places() as Place), 0);
        while let Some(least) = alive.iter().map(|&place| left[place as usize]).min() {
            most = least;
            let mut doomed = Vec::from_iter(alive.iter().copied().filter(|&place| left[place as usize] == most));
            while let Some(place) = doomed.pop() {
                for &neighbour in self.neighbours(place) {
                    let count = &mut left[neighbour as usize];
                    doomed.extend((*count == most + 1).then_some(neighbour));
                    *count -= usize::from(*count > most);
                }
            }
            alive.retain(|&place| left[place as usize] > most);
        }
        most
    }
}
