//! `uncovered`, by counting for each vertex and radius the reasons why it is that close to blue.

use super::{Graph, Routine};
use crate::common::Vertex;

const RADIUS: usize = 3;

pub struct Uncovered {
    graph: Graph,
    cover: Cover,
}

struct Cover(Vec<State>);

#[derive(Clone, Copy, Default)]
struct State {
    red: bool,
    /// Positive at `r` exactly while a blue vertex is within distance `r`. At 0 it is 1 for a blue vertex. At `r + 1`
    /// it is the number of vertices, among this one and its neighbours, that are positive at `r`.
    support: [i16; RADIUS + 1],
}

impl Cover {
    /// Changes one support, passes on what follows from it, and returns the change in the count.
    fn add(&mut self, graph: &Graph, vertex: Vertex, radius: usize, sign: i64) -> i64 {
        let state = &mut self.0[vertex as usize];
        let was_within = state.support[radius] > 0;
        state.support[radius] += sign as i16;
        if was_within == (state.support[radius] > 0) {
            return 0;
        }
        if radius == RADIUS {
            return -sign * i64::from(state.red);
        }
        graph.neighbours(vertex).iter().chain([&vertex]).map(|&next| self.add(graph, next, radius + 1, sign)).sum()
    }
}

impl Routine for Uncovered {
    fn new(vertices: u32) -> Self {
        Uncovered { graph: Graph::new(vertices), cover: Cover(vec![State::default(); vertices as usize]) }
    }

    fn edge(&mut self, a: Vertex, b: Vertex, sign: i64) -> i64 {
        // Only the old supports cross the edge here. Those that change go by the new graph, in `add`.
        let ends = [(self.cover.0[a as usize], b), (self.cover.0[b as usize], a)];
        self.graph.update(a, b, sign);
        let mut change = 0;
        for (from, to) in ends {
            for radius in (0..RADIUS).filter(|&radius| from.support[radius] > 0) {
                change += self.cover.add(&self.graph, to, radius + 1, sign);
            }
        }
        change
    }

    fn red(&mut self, vertex: Vertex, sign: i64) -> i64 {
        let state = &mut self.cover.0[vertex as usize];
        state.red = sign > 0;
        sign * i64::from(state.support[RADIUS] == 0)
    }

    fn blue(&mut self, vertex: Vertex, sign: i64) -> i64 {
        self.cover.add(&self.graph, vertex, 0, sign)
    }
}
