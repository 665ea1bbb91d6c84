//! The workload of every benchmark: a random lattice, updates that toggle its facts, and five queries.

use std::iter;

use fastrand::Rng;

/// A vertex, numbered row by row from 0.
pub type Vertex = u32;

/// A fact of the graph. An edge is undirected, is no loop, and names its lower end first.
#[derive(Clone, Copy)]
pub enum Fact {
    Edge(Vertex, Vertex),
    Red(Vertex),
    Blue(Vertex),
}

/// An update that always changes the graph: it inserts an absent fact or deletes a present one.
#[derive(Clone, Copy)]
pub struct Update {
    pub fact: Fact,
    pub insert: bool,
}

/// The queries that are measured.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Triangle,
    Wedge,
    Twohop,
    Uncovered,
    Far,
}

impl Case {
    pub const ALL: [Case; 5] = [Case::Triangle, Case::Wedge, Case::Twohop, Case::Uncovered, Case::Far];

    pub fn name(self) -> &'static str {
        match self {
            Case::Triangle => "triangle",
            Case::Wedge => "wedge",
            Case::Twohop => "twohop",
            Case::Uncovered => "uncovered",
            Case::Far => "far",
        }
    }

    pub fn definition(self) -> &'static str {
        match self {
            Case::Triangle => "triangle(x, y, z) := edge(x, y) and edge(y, z) and edge(z, x)",
            Case::Wedge => "wedge(x, y, z) := edge(x, y) and edge(y, z) and not edge(x, z) and x != z",
            Case::Twohop => "twohop(x, y) := exists z: edge(x, z) and edge(z, y)",
            Case::Uncovered => "uncovered(x) := red(x) and not exists y: blue(y) and dist(x, y) <= 3",
            Case::Far => "far(x, y) := red(x) and blue(y) and dist(x, y) > 2",
        }
    }
}

/// The facts that a vertex can start, each with its bit in the byte of that vertex.
#[derive(Clone, Copy)]
enum Kind {
    Right,
    Down,
    Diagonal,
    Red,
    Blue,
}

impl Kind {
    const ALL: [Kind; 5] = [Kind::Right, Kind::Down, Kind::Diagonal, Kind::Red, Kind::Blue];

    fn bit(self) -> u8 {
        1 << self as u8
    }

    fn probability(self) -> f64 {
        match self {
            Kind::Right | Kind::Down => 0.7,
            Kind::Diagonal | Kind::Blue => 0.05,
            Kind::Red => 0.1,
        }
    }

    /// `None` for an edge that would leave the lattice.
    fn fact(self, vertex: Vertex, side: u32) -> Option<Fact> {
        let (right, down) = (vertex % side + 1 < side, vertex / side + 1 < side);
        match self {
            Kind::Right => right.then(|| Fact::Edge(vertex, vertex + 1)),
            Kind::Down => down.then(|| Fact::Edge(vertex, vertex + side)),
            Kind::Diagonal => (right && down).then(|| Fact::Edge(vertex, vertex + side + 1)),
            Kind::Red => Some(Fact::Red(vertex)),
            Kind::Blue => Some(Fact::Blue(vertex)),
        }
    }
}

/// The share of the updates that toggle a lattice edge. The others toggle blue.
const EDGE_UPDATES: f64 = 0.8;

/// A graph and its updates, in one byte a vertex and 16 an update, so that peak memory is the engine's.
pub struct Workload {
    side: u32,
    kinds: Vec<u8>,
    updates: Vec<Update>,
}

impl Workload {
    pub const SIDE: u16 = 1000;
    pub const UPDATES: u32 = 100_000;
    pub const SEED: u64 = 1;

    /// A lattice of `side` by `side` vertices, where `side` is at least 2, and updates at uniformly random places.
    pub fn lattice(side: u16, updates: u32, seed: u64) -> Self {
        assert!(side >= 2, "a lattice of side {side} has no edge to toggle");
        let side = u32::from(side);
        let mut rng = Rng::with_seed(seed);
        let kinds: Vec<u8> = (0..side * side)
            .map(|_| Kind::ALL.into_iter().filter(|kind| rng.f64() < kind.probability()).map(Kind::bit).sum())
            .collect();

        let mut current = kinds.clone();
        let updates = iter::repeat_with(|| toggle(&mut current, side, &mut rng)).take(updates as usize).collect();
        Workload { side, kinds, updates }
    }

    /// The number of vertices, isolated ones included.
    pub fn vertices(&self) -> u32 {
        self.side * self.side
    }

    /// The facts before the first update.
    pub fn facts(&self) -> impl Iterator<Item = Fact> {
        self.kinds.iter().zip(0..).flat_map(move |(&kinds, vertex)| {
            let present = Kind::ALL.into_iter().filter(move |kind| kinds & kind.bit() != 0);
            present.filter_map(move |kind| kind.fact(vertex, self.side))
        })
    }

    pub fn updates(&self) -> &[Update] {
        &self.updates
    }
}

fn toggle(kinds: &mut [u8], side: u32, rng: &mut Rng) -> Update {
    let kind = if rng.f64() >= EDGE_UPDATES {
        Kind::Blue
    } else if rng.bool() {
        Kind::Right
    } else {
        Kind::Down
    };
    loop {
        let vertex = rng.u32(..side * side);
        if let Some(fact) = kind.fact(vertex, side) {
            kinds[vertex as usize] ^= kind.bit();
            return Update { fact, insert: kinds[vertex as usize] & kind.bit() != 0 };
        }
    }
}
