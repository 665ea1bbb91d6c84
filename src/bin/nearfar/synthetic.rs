//! Random sparse graphs with colours, and their updates.
//!
//! Each vertex has a few *slots*, the facts that it can start. What a slot holds follows from the seed alone, so a
//! graph takes one byte a vertex: which of its slots are filled.

use std::fmt;

use clap::ValueEnum;
use fastrand::Rng;

/// The slots for edges come before those for colours.
const EDGE_SLOTS: u8 = 3;

/// The share of the vertices that start with each colour.
const COLOUR_SHARES: [f64; 2] = [0.1, 0.05];

/// The share of the updates that change a colour.
const COLOUR_UPDATES: f64 = 0.2;

/// The stream keeps one change outstanding at most for this many vertices, so the graph keeps its character.
const VERTICES_PER_CHANGE: usize = 10;

/// Odd numbers with well mixed bits, which keep the streams of different seeds and slots apart.
const SPREAD: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd1b5_4a32_d192_ed03];

#[derive(Clone, Copy, ValueEnum)]
pub enum Family {
    /// A square grid with 30% of its edges missing and a few diagonals, like a road map
    Lattice,
    /// Each vertex hangs from an earlier one, chosen uniformly
    Tree,
    /// Each vertex hangs from one or two hubs of very unequal sizes, and half also from the vertex before
    Hubs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    Red,
    Blue,
}

impl Colour {
    pub const ALL: [Colour; 2] = [Colour::Red, Colour::Blue];

    pub fn name(self) -> &'static str {
        ["red", "blue"][self as usize]
    }
}

/// A fact of the graph, whose vertices are numbered from 1.
#[derive(Clone, Copy)]
pub enum Fact {
    Edge(u32, u32),
    Coloured(Colour, u32),
}

/// An insert or a delete, which is displayed as a statement.
pub struct RandomUpdate {
    fact: Fact,
    is_insert: bool,
}

impl fmt::Display for RandomUpdate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_insert { '+' } else { '-' };
        match self.fact {
            Fact::Edge(one, other) => write!(f, "{sign} edge({one}, {other})"),
            Fact::Coloured(colour, vertex) => write!(f, "{sign} {}({vertex})", colour.name()),
        }
    }
}

#[derive(Clone, Copy)]
struct FactSlot {
    /// Counted from 0.
    vertex: u32,
    number: u8,
}

impl FactSlot {
    fn all_of(vertex: u32) -> impl Iterator<Item = FactSlot> {
        (0..EDGE_SLOTS + Colour::ALL.len() as u8).map(move |number| FactSlot { vertex, number })
    }

    fn bit(self) -> u8 {
        1 << self.number
    }
}

pub struct Graph {
    family: Family,
    vertices: u32,
    /// The square root of the number of vertices, rounded up: the side of a lattice, and the number of hubs.
    root: u32,
    seed: u64,
    /// For each vertex, a bit for each slot whose fact holds.
    filled: Vec<u8>,
}

impl Graph {
    /// `vertices` must be one at least.
    pub fn new(family: Family, vertices: u32, seed: u64) -> Self {
        let graph = Graph { family, vertices, root: (vertices - 1).isqrt() + 1, seed, filled: Vec::new() };
        let mut rng = Rng::with_seed(seed);
        let mut is_filled = |slot: &FactSlot| graph.content(*slot).is_some_and(|(_, chance)| rng.f64() < chance);
        let filled =
            (0..vertices).map(|vertex| FactSlot::all_of(vertex).filter(&mut is_filled).map(FactSlot::bit).sum::<u8>());
        Graph { filled: filled.collect(), ..graph }
    }

    pub fn facts(&self) -> impl Iterator<Item = Fact> {
        let slots = (0..self.vertices).flat_map(FactSlot::all_of).filter(|&slot| self.is_filled(slot));
        slots.filter_map(|slot| Some(self.content(slot)?.0))
    }

    /// Updates without end, each of which changes the graph. In the long run, half of them undo an earlier one.
    pub fn updates(mut self) -> impl Iterator<Item = RandomUpdate> {
        let mut rng = Rng::with_seed(!self.seed);
        let mut outstanding: Vec<Option<FactSlot>> = vec![None; self.filled.len().div_ceil(VERTICES_PER_CHANGE)];
        let attempts = std::iter::repeat_with(move || {
            let place = rng.u32(..outstanding.len() as u32) as usize;
            let undone = outstanding[place].take();
            let slot = undone.unwrap_or_else(|| self.any_slot(&mut rng));
            let (fact, _) = self.content(slot)?;
            outstanding[place] = undone.is_none().then_some(slot);
            self.filled[slot.vertex as usize] ^= slot.bit();
            Some(RandomUpdate { fact, is_insert: self.is_filled(slot) })
        });
        attempts.flatten()
    }

    fn any_slot(&self, rng: &mut Rng) -> FactSlot {
        let number = if rng.f64() < COLOUR_UPDATES {
            EDGE_SLOTS + rng.u8(..Colour::ALL.len() as u8)
        } else {
            rng.u8(..EDGE_SLOTS)
        };
        FactSlot { vertex: rng.u32(..self.vertices), number }
    }

    fn is_filled(&self, slot: FactSlot) -> bool {
        self.filled[slot.vertex as usize] & slot.bit() != 0
    }

    /// The fact of a slot, which no other slot has, and the chance that it holds at first.
    fn content(&self, slot: FactSlot) -> Option<(Fact, f64)> {
        let FactSlot { vertex, number } = slot;
        if let Some(colour) = number.checked_sub(EDGE_SLOTS).map(|place| Colour::ALL[usize::from(place)]) {
            return Some((Fact::Coloured(colour, vertex + 1), COLOUR_SHARES[colour as usize]));
        }
        let (has_left, has_above) = (vertex % self.root > 0, vertex >= self.root);
        let (earlier, chance) = match (self.family, number) {
            _ if vertex == 0 => return None,
            (Family::Lattice, 0) if has_left => (vertex - 1, 0.7),
            (Family::Lattice, 1) if has_above => (vertex - self.root, 0.7),
            (Family::Lattice, 2) if has_left && has_above => (vertex - self.root - 1, 0.05),
            (Family::Tree, 0) => (self.rng_of(slot).u32(..vertex), 1.0),
            (Family::Hubs, 0) => (self.hub(slot), 1.0),
            (Family::Hubs, 1) if self.hub(slot) != self.hub(FactSlot { vertex, number: 0 }) => (self.hub(slot), 0.1),
            (Family::Hubs, 2) if vertex > self.root => (vertex - 1, 0.5),
            _ => return None,
        };
        Some((Fact::Edge(earlier + 1, vertex + 1), chance))
    }

    /// Picks an earlier hub. Each doubling of the rank is as likely as any other, which is close to Zipf's law.
    fn hub(&self, slot: FactSlot) -> u32 {
        let (hubs, mut rng) = (self.root.min(slot.vertex), self.rng_of(slot));
        let least = 1 << rng.u32(..=hubs.ilog2());
        rng.u32(least..=hubs.min(2 * least - 1)) - 1
    }

    /// The random numbers of one slot, which are the same each time they are asked for.
    fn rng_of(&self, FactSlot { vertex, number }: FactSlot) -> Rng {
        let place = u64::from(vertex) << u8::BITS | u64::from(number);
        Rng::with_seed(self.seed.wrapping_mul(SPREAD[0]) ^ place.wrapping_mul(SPREAD[1]))
    }
}
