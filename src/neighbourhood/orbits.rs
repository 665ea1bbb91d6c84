//! The elements of a ball that some automorphism is known to exchange.

use smallvec::{SmallVec, smallvec};

use super::ball::LocalId;
use super::colouring::{ColourKey, TreeNode};

/// Disjoint sets of small numbers.
pub struct UnionFind(SmallVec<[LocalId; 32]>);

impl UnionFind {
    pub fn new(size: usize) -> Self {
        UnionFind((0..size as LocalId).collect())
    }

    pub fn root(&self, mut number: usize) -> usize {
        while usize::from(self.0[number]) != number {
            number = self.0[number].into();
        }
        number
    }

    pub fn join(&mut self, one: usize, other: usize) {
        let roots = [self.root(one), self.root(other)];
        roots.into_iter().chain([one, other]).for_each(|number| self.0[number] = roots[0].min(roots[1]) as LocalId);
    }
}

/// The orbits of a node's places, under the automorphisms found so far that keep its colours.
pub struct Orbits {
    /// The place of each element.
    places: SmallVec<[LocalId; 32]>,
    sets: UnionFind,
}

impl Orbits {
    pub fn new(TreeNode { keys, .. }: &TreeNode) -> Self {
        let mut places: SmallVec<_> = smallvec![0; keys.iter().map(|key| key.local() + 1).max().unwrap_or(0)];
        keys.iter().enumerate().for_each(|(place, key)| places[key.local()] = place as LocalId);
        Orbits { places, sets: UnionFind::new(keys.len()) }
    }

    pub fn share(&self, one: usize, other: usize) -> bool {
        self.sets.root(one) == self.sets.root(other)
    }

    /// Two descendants of the node with one form differ by an automorphism. It keeps the node's colours, since each of
    /// its cells lies at the same places in both.
    pub fn learn(&mut self, one: &TreeNode, other: &TreeNode) {
        let Orbits { places, sets } = self;
        let place = |key: &ColourKey| usize::from(places[key.local()]);
        if one.form == other.form {
            one.keys.iter().zip(&other.keys).for_each(|(from, to)| sets.join(place(from), place(to)));
        }
    }
}
