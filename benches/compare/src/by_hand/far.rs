//! `far`, as all pairs of a red and a blue vertex less those within distance 2.

use super::{Graph, Routine};
use crate::common::Vertex;

pub struct Far {
    graph: Graph,
    red: Colour,
    blue: Colour,
    /// Scratch space, kept so that an update allocates nothing.
    near: Vec<Vertex>,
}

struct Colour {
    members: Vec<bool>,
    size: i64,
}

impl Colour {
    fn new(vertices: u32) -> Self {
        Colour { members: vec![false; vertices as usize], size: 0 }
    }

    fn has(&self, vertex: Vertex) -> bool {
        self.members[vertex as usize]
    }

    fn update(&mut self, vertex: Vertex, sign: i64) {
        self.members[vertex as usize] = sign > 0;
        self.size += sign;
    }

    /// The number of members at a distance above 2 from `centre`.
    fn far_from(&self, centre: Vertex, graph: &Graph, near: &mut Vec<Vertex>) -> i64 {
        near.clear();
        for first in graph.neighbours(centre).iter().chain([&centre]) {
            for &second in graph.neighbours(*first).iter().chain([first]) {
                if self.has(second) && !near.contains(&second) {
                    near.push(second);
                }
            }
        }
        self.size - near.len() as i64
    }
}

impl Routine for Far {
    fn new(vertices: u32) -> Self {
        Far { graph: Graph::new(vertices), red: Colour::new(vertices), blue: Colour::new(vertices), near: Vec::new() }
    }

    /// The edge brings its ends near each other, and each end near the neighbours of the other.
    fn edge(&mut self, a: Vertex, b: Vertex, sign: i64) -> i64 {
        let Far { graph, red, blue, .. } = self;
        graph.update_counting(a, b, sign, |graph| {
            let answers = |x, y| {
                let coloured = i64::from(red.has(x) && blue.has(y)) + i64::from(blue.has(x) && red.has(y));
                let far = coloured > 0 && !graph.neighbours(x).contains(&y) && !graph.share_a_neighbour(x, y);
                if far { coloured } else { 0 }
            };
            let beyond = |end, middle| graph.neighbours(middle).iter().map(|&other| answers(end, other)).sum::<i64>();
            -(answers(a, b) + beyond(a, b) + beyond(b, a))
        })
    }

    fn red(&mut self, vertex: Vertex, sign: i64) -> i64 {
        self.red.update(vertex, sign);
        sign * self.blue.far_from(vertex, &self.graph, &mut self.near)
    }

    fn blue(&mut self, vertex: Vertex, sign: i64) -> i64 {
        self.blue.update(vertex, sign);
        sign * self.red.far_from(vertex, &self.graph, &mut self.near)
    }
}
