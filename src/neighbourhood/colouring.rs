//! Colour refinement of a ball.
//!
//! A colour is a hash, and only steers the search for a form. It does not depend on how the ball is numbered, and cells
//! only ever split, so a collision can cost time but cannot merge two types or split one.

use smallvec::SmallVec;

use super::ball::{BallBuffer, BallFacts, EMPTY, LocalId};
use super::form::{Form, Numbering, encode};
use crate::limits::BALL_STEPS;

/// An element's rank, its hash and its number, from the highest bits down. The first two are its colour, and a run of
/// sorted keys with one colour is a *cell*. The rank keeps the cells in their order, so the centre stays first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ColourKey(u64);

pub type Colouring = SmallVec<[ColourKey; 24]>;

impl ColourKey {
    const HASH: u64 = (u64::MAX >> 16) << 8;

    pub fn colour(self) -> u64 {
        self.0 >> 8
    }

    pub fn local(self) -> usize {
        usize::from(self.0 as LocalId)
    }

    fn set_rank(&mut self, rank: usize) {
        self.0 = self.0 & u64::MAX >> 8 | (rank as u64) << 56;
    }

    #[inline(always)]
    fn rehash(&mut self, hash: u64) {
        self.0 = self.0 & !ColourKey::HASH | mix(self.colour(), hash) & ColourKey::HASH;
    }
}

#[inline(always)]
fn mix(left: u64, right: u64) -> u64 {
    let product = u128::from(left ^ 0x243f_6a88_85a3_08d3) * u128::from(right ^ 0x9e37_79b9_7f4a_7c15);
    (product >> 64) as u64 ^ product as u64
}

/// A node of the search tree: a colouring that refinement leaves as it is.
#[derive(Clone)]
pub struct TreeNode {
    /// Sorted by colour. The rank of each is the place where its cell starts.
    pub keys: Colouring,
    /// The facts, numbered in the order of the keys.
    pub form: Form,
}

impl TreeNode {
    pub fn colours(&self) -> impl Iterator<Item = u64> {
        self.keys.iter().map(|key| key.colour())
    }

    pub fn cells(&self) -> impl Iterator<Item = &[ColourKey]> {
        self.keys.chunk_by(|left, right| left.colour() == right.colour())
    }
}

/// The buffers for refining, and the steps spent on one ball. Each method gives `None` once those are past the limit.
pub struct Refiner {
    pub spent: usize,
    numbering: Numbering,
    /// For each element, its colour in this round, and the sum of the hashes of its facts.
    colours: [u64; 1 << LocalId::BITS],
    sums: [u64; 1 << LocalId::BITS],
}

impl Default for Refiner {
    fn default() -> Self {
        Refiner { spent: 0, numbering: [EMPTY; _], colours: [0; _], sums: [0; _] }
    }
}

impl Refiner {
    /// Counts the steps of one pass over the facts.
    pub fn pay(&mut self, facts: &BallFacts, keys: &[ColourKey]) -> Option<()> {
        self.spent += keys.len() + facts.links.iter().map(|block| block.cells.len()).sum::<usize>();
        (self.spent <= BALL_STEPS).then_some(())
    }

    /// The root of the search for a ball, which is coloured by distance from the centre and by unary facts.
    pub fn root(&mut self, ball: &BallBuffer) -> Option<TreeNode> {
        self.spent = 0;
        let mut keys: Colouring =
            ball.depths().iter().zip(0..).map(|(&depth, local)| ColourKey(u64::from(depth) << 56 | local)).collect();
        for block in &ball.facts.colours {
            block.cells.iter().for_each(|&local| keys[usize::from(local)].rehash(block.relation as u64));
        }
        self.refine(&ball.facts, keys)
    }

    /// Individualises the element at `place`: takes it out of its cell, which starts at `start` and has others.
    pub fn child(&mut self, facts: &BallFacts, node: &TreeNode, start: usize, place: usize) -> Option<TreeNode> {
        let mut keys = node.keys.clone();
        keys[place].set_rank(start + 1);
        self.refine(facts, keys)
    }

    /// Colours each element by the colours in its facts, until that tells no more of them apart.
    pub fn refine(&mut self, facts: &BallFacts, mut keys: Colouring) -> Option<TreeNode> {
        let mut cells = 0;
        while cells < keys.len() {
            self.pay(facts, &keys)?;
            let keys = &mut keys[..];
            for key in &*keys {
                (self.colours[key.local()], self.sums[key.local()]) = (key.colour(), 0);
            }
            self.sum_facts(facts);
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
        Some(TreeNode { form: self.form(facts, &keys)?, keys })
    }

    fn sum_facts(&mut self, facts: &BallFacts) {
        let Refiner { colours, sums, .. } = self;
        let mut add = |local: LocalId, hash| sums[usize::from(local)] = sums[usize::from(local)].wrapping_add(hash);
        for block in &facts.links {
            let label = 2 * block.relation as u64;
            if block.arity == 2 {
                for &[from, to] in block.cells.as_chunks::<2>().0 {
                    add(from, mix(colours[usize::from(to)], label));
                    add(to, mix(colours[usize::from(from)], label + u64::from(!block.symmetric)));
                }
                continue;
            }
            for fact in block.cells.chunks(block.arity) {
                let whole = fact.iter().fold(label, |hash, &cell| mix(colours[usize::from(cell)], hash));
                fact.iter().zip(0..).for_each(|(&cell, column)| add(cell, mix(whole, column)));
            }
        }
    }

    /// The facts, numbered in this order.
    pub fn form(&mut self, facts: &BallFacts, order: &[ColourKey]) -> Option<Form> {
        self.pay(facts, order)?;
        order.iter().enumerate().for_each(|(place, key)| self.numbering[key.local()] = place as LocalId);
        Some(encode(facts, order.len(), Some(&self.numbering)))
    }
}
