//! Adjacency lists, indexed by vertex.

use smallvec::SmallVec;

use crate::common::Vertex;

/// An undirected graph without loops. Up to six neighbours, the most that the lattice has, are stored in place.
pub struct Graph(Vec<SmallVec<[Vertex; 6]>>);

impl Graph {
    pub fn new(vertices: u32) -> Self {
        Graph(vec![SmallVec::new(); vertices as usize])
    }

    pub fn neighbours(&self, vertex: Vertex) -> &[Vertex] {
        &self.0[vertex as usize]
    }

    pub fn common_neighbours(&self, a: Vertex, b: Vertex) -> impl Iterator<Item = &Vertex> {
        let others = self.neighbours(b);
        self.neighbours(a).iter().filter(move |vertex| others.contains(vertex))
    }

    pub fn share_a_neighbour(&self, a: Vertex, b: Vertex) -> bool {
        self.common_neighbours(a, b).next().is_some()
    }

    /// Inserts an absent edge if `sign` is positive, and deletes a present one otherwise.
    pub fn update(&mut self, a: Vertex, b: Vertex, sign: i64) {
        for (from, to) in [(a, b), (b, a)] {
            let neighbours = &mut self.0[from as usize];
            if sign > 0 {
                neighbours.push(to);
            } else if let Some(at) = neighbours.iter().position(|&vertex| vertex == to) {
                neighbours.swap_remove(at);
            }
        }
    }

    /// Updates an edge and returns the change in a count. `gain` sees the graph without the edge and says what the
    /// edge adds, so that one formula serves insertion and deletion.
    pub fn update_counting(&mut self, a: Vertex, b: Vertex, sign: i64, gain: impl FnOnce(&Graph) -> i64) -> i64 {
        if sign < 0 {
            self.update(a, b, sign);
        }
        let gain = gain(self);
        if sign > 0 {
            self.update(a, b, sign);
        }
        sign * gain
    }
}
