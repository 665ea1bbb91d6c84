//! The queries about paths of two edges, which need the graph alone.

use super::{Graph, Routine};
use crate::common::Vertex;

/// An edge closes a triangle with each common neighbour of its ends, and a triangle is six answers.
pub struct Triangle(Graph);

impl Routine for Triangle {
    fn new(vertices: u32) -> Self {
        Triangle(Graph::new(vertices))
    }

    fn edge(&mut self, a: Vertex, b: Vertex, sign: i64) -> i64 {
        self.0.update_counting(a, b, sign, |graph| 6 * graph.common_neighbours(a, b).count() as i64)
    }
}

/// An edge makes a path, in both directions, with each edge at its ends. A triangle closes six paths.
pub struct Wedge(Graph);

impl Routine for Wedge {
    fn new(vertices: u32) -> Self {
        Wedge(Graph::new(vertices))
    }

    fn edge(&mut self, a: Vertex, b: Vertex, sign: i64) -> i64 {
        self.0.update_counting(a, b, sign, |graph| {
            let paths = graph.neighbours(a).len() + graph.neighbours(b).len();
            2 * paths as i64 - 6 * graph.common_neighbours(a, b).count() as i64
        })
    }
}

/// An edge pairs each end with the neighbours of the other, and an end that was isolated with itself.
pub struct Twohop(Graph);

impl Routine for Twohop {
    fn new(vertices: u32) -> Self {
        Twohop(Graph::new(vertices))
    }

    fn edge(&mut self, a: Vertex, b: Vertex, sign: i64) -> i64 {
        self.0.update_counting(a, b, sign, |graph| {
            let gain = |end, middle| {
                let new = graph.neighbours(middle).iter().filter(|&&other| !graph.share_a_neighbour(end, other));
                2 * new.count() as i64 + i64::from(graph.neighbours(end).is_empty())
            };
            gain(a, b) + gain(b, a)
        })
    }
}
