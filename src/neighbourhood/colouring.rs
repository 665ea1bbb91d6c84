//! Colour refinement of a ball.
//!
//! A colour is a hash, and only steers the search for a form. It does not depend on how the ball is numbered, and cells
//! only ever split, so a collision can cost time but cannot join two types or part one.

use smallvec::SmallVec;

use super::ball::{Ball, Blocks, EMPTY, Local};
use super::form::{Form, Numbering, encode};
use crate::limits::BALL_STEPS;

/// An element's rank, its hash and its number, from the highest bits down. The first two are its colour, and a run of
/// sorted keys with one colour is a *cell*. The rank keeps the cells in their order, so the centre stays first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(u64);

pub type Keys = SmallVec<[Key; 24]>;

impl Key {
    const HASH: u64 = (u64::MAX >> 16) << 8;

    pub fn colour(self) -> u64 {
        self.0 >> 8
    }

    pub fn local(self) -> usize {
        usize::from(self.0 as Local)
    }

    fn set_rank(&mut self, rank: usize) {
        self.0 = self.0 & u64::MAX >> 8 | (rank as u64) << 56;
    }

    #[inline(always)]
    fn rehash(&mut self, news: u64) {
        self.0 = self.0 & !Key::HASH | mix(self.colour(), news) & Key::HASH;
    }
}

#[inline(always)]
fn mix(left: u64, right: u64) -> u64 {
    let product = u128::from(left ^ 0x243f_6a88_85a3_08d3) * u128::from(right ^ 0x9e37_79b9_7f4a_7c15);
    (product >> 64) as u64 ^ product as u64
}

/// A colouring that refinement leaves as it is.
#[derive(Clone)]
pub struct Node {
    /// By their colours. The rank of each is the place where its cell starts.
    pub keys: Keys,
    /// The facts, numbered in the order of the keys.
    pub form: Form,
}

impl Node {
    pub fn colours(&self) -> impl Iterator<Item = u64> {
        self.keys.iter().map(|key| key.colour())
    }

    pub fn cells(&self) -> impl Iterator<Item = &[Key]> {
        self.keys.chunk_by(|left, right| left.colour() == right.colour())
    }
}

/// The room for refining, and the steps spent on one ball. Each method gives `None` once those are past the limit.
pub struct Refiner {
    pub spent: usize,
    numbering: Numbering,
    /// The colour of each element in this round, and what its facts add up to.
    shades: [u64; 1 << Local::BITS],
    sums: [u64; 1 << Local::BITS],
}

impl Default for Refiner {
    fn default() -> Self {
        Refiner { spent: 0, numbering: [EMPTY; _], shades: [0; _], sums: [0; _] }
    }
}

impl Refiner {
    /// Pays for one pass.
    pub fn pay(&mut self, facts: &Blocks, keys: &[Key]) -> Option<()> {
        self.spent += keys.len() + facts.links.iter().map(|block| block.cells.len()).sum::<usize>();
        (self.spent <= BALL_STEPS).then_some(())
    }

    /// Starts on a ball, from its distances and its unary facts.
    pub fn root(&mut self, ball: &Ball) -> Option<Node> {
        self.spent = 0;
        let mut keys: Keys =
            ball.depths().iter().zip(0..).map(|(&depth, local)| Key(u64::from(depth) << 56 | local)).collect();
        for block in &ball.facts.colours {
            block.cells.iter().for_each(|&local| keys[usize::from(local)].rehash(block.relation as u64));
        }
        self.refine(&ball.facts, keys)
    }

    /// Takes the element at `place` out of its cell, which starts at `start` and has others.
    pub fn child(&mut self, facts: &Blocks, node: &Node, start: usize, place: usize) -> Option<Node> {
        let mut keys = node.keys.clone();
        keys[place].set_rank(start + 1);
        self.refine(facts, keys)
    }

    /// Colours each element by the colours in its facts, until that tells no more of them apart.
    pub fn refine(&mut self, facts: &Blocks, mut keys: Keys) -> Option<Node> {
        let mut cells = 0;
        while cells < keys.len() {
            self.pay(facts, &keys)?;
            let keys = &mut keys[..];
            for key in &*keys {
                (self.shades[key.local()], self.sums[key.local()]) = (key.colour(), 0);
            }
            self.hear(facts);
            keys.iter_mut().for_each(|key| key.rehash(self.sums[key.local()]));
            keys.sort_unstable();
            let (before, mut start, mut colour) = (std::mem::take(&mut cells), 0, u64::MAX);
            for (place, key) in keys.iter_mut().enumerate() {
                let is_new = std::mem::replace(&mut colour, key.colour()) != key.colour();
                (start, cells) = (if is_new { place } else { start }, cells + usize::from(is_new));
                key.set_rank(start);
            }
            if cells == before {
                break;
            }
        }
        Some(Node { form: self.form(facts, &keys)?, keys })
    }

    fn hear(&mut self, facts: &Blocks) {
        let Refiner { shades, sums, .. } = self;
        let mut add = |local: Local, news| sums[usize::from(local)] = sums[usize::from(local)].wrapping_add(news);
        for block in &facts.links {
            let label = 2 * block.relation as u64;
            if block.arity == 2 {
                for &[from, to] in block.cells.as_chunks::<2>().0 {
                    add(from, mix(shades[usize::from(to)], label));
                    add(to, mix(shades[usize::from(from)], label + u64::from(!block.symmetric)));
                }
                continue;
            }
            for fact in block.cells.chunks(block.arity) {
                let whole = fact.iter().fold(label, |hash, &cell| mix(shades[usize::from(cell)], hash));
                fact.iter().zip(0..).for_each(|(&cell, column)| add(cell, mix(whole, column)));
            }
        }
    }

    /// The facts, numbered in this order.
    pub fn form(&mut self, facts: &Blocks, order: &[Key]) -> Option<Form> {
        self.pay(facts, order)?;
        order.iter().enumerate().for_each(|(place, key)| self.numbering[key.local()] = place as Local);
        Some(encode(facts, order.len(), Some(&self.numbering)))
    }
}
