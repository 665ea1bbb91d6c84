//! Which elements of a ball are known to be alike.

use smallvec::{SmallVec, smallvec};

use super::ball::Local;
use super::colouring::{Key, Node};

/// Disjoint sets of small numbers.
pub struct Forest(SmallVec<[Local; 32]>);

impl Forest {
    pub fn new(size: usize) -> Self {
        Forest((0..size as Local).collect())
    }

    pub fn root(&self, mut number: usize) -> usize {
        while usize::from(self.0[number]) != number {
            number = self.0[number].into();
        }
        number
    }

    pub fn join(&mut self, one: usize, other: usize) {
        let roots = [self.root(one), self.root(other)];
        roots.into_iter().chain([one, other]).for_each(|number| self.0[number] = roots[0].min(roots[1]) as Local);
    }
}

/// The orbits of a node's places, under the automorphisms found so far that keep its colours.
pub struct Orbits {
    /// The place of each element.
    places: SmallVec<[Local; 32]>,
    forest: Forest,
}

impl Orbits {
    pub fn new(Node { keys, .. }: &Node) -> Self {
        let mut places: SmallVec<_> = smallvec![0; keys.iter().map(|key| key.local() + 1).max().unwrap_or(0)];
        keys.iter().enumerate().for_each(|(place, key)| places[key.local()] = place as Local);
        Orbits { places, forest: Forest::new(keys.len()) }
    }

    pub fn share(&self, one: usize, other: usize) -> bool {
        self.forest.root(one) == self.forest.root(other)
    }

    /// Two orders below the node that give one form differ by an automorphism. It keeps the node's colours, since each
    /// of its cells lies at the same places in both.
    pub fn learn(&mut self, one: &Node, other: &Node) {
        let Orbits { places, forest } = self;
        let place = |key: &Key| usize::from(places[key.local()]);
        if one.form == other.form {
            one.keys.iter().zip(&other.keys).for_each(|(from, to)| forest.join(place(from), place(to)));
        }
    }
}
