//! Factorised representations: pairs that are too many to store, kept as a union of products, and the trie that makes
//! those products disjoint. The n² pairs with a hub as their common neighbour are one product of 2n rows.

use std::sync::Arc;

use super::lookup::{Lookup, Var};
use crate::store::{Shape, ViewId};

/// For each key, the product of its first cluster of elements and its second.
///
/// A key is a hub, or a node of a trie. Each element is in the clusters of few keys: those that it weakly reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Clusters {
    /// A row is an element, and a key in whose cluster it is.
    pub sides: [ViewId; 2],
    /// If the keys are nodes, the view of the hub of each. A node has the place of its hub in the order.
    pub owners: Option<ViewId>,
}

impl Clusters {
    pub fn reversed(self) -> Self {
        Clusters { sides: [self.sides[1], self.sides[0]], ..self }
    }

    pub fn views(&self) -> impl Iterator<Item = ViewId> + use<> {
        self.sides.into_iter().chain(self.owners)
    }
}

/// A binary relation: some stored rows, and the products of some clusters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Factored {
    /// The stored rows, as a sum of terms. An element has few whose other end is not after it in the order.
    pub flat: ViewId,
    pub clusters: Vec<Clusters>,
}

/// An atom over a factorised relation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FactoredPair {
    pub relation: Arc<Factored>,
    pub ends: [Var; 2],
    /// Reads the relation as it was before the last commit.
    pub before: bool,
}

impl FactoredPair {
    pub fn flat(&self) -> Lookup {
        Lookup { before: self.before, ..Lookup::new(self.relation.flat, self.ends.into()) }
    }

    /// The clusters, with `first`, which is one of the ends, on their first side.
    pub fn clusters_from(&self, first: Var) -> impl Iterator<Item = Clusters> {
        self.relation.clusters.iter().map(move |&it| if first == self.ends[0] { it } else { it.reversed() })
    }

    pub fn other_end(&self, end: Var) -> Var {
        self.ends[usize::from(end == self.ends[0])]
    }

    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.relation.clusters.iter().flat_map(Clusters::views).chain([self.relation.flat])
    }
}

/// Sorts the keys of each element on the first side, earliest hub first, and puts these sequences into a trie. Its own
/// rows are an element and each node on its path.
///
/// A node is a round of the splitter game in Schweikardt, Segoufin and Vigny's "Enumeration for FO Queries over Nowhere
/// Dense Graphs": what its key adds on the second side, the *entries*, is found once for all the elements below it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Trie {
    pub clusters: Vec<Clusters>,
    /// An entry is *reached* at the first node by which this many keys of the path have it.
    pub least: u64,
    /// The order of the hubs.
    pub hubs: ViewId,
}

/// A further table that is written along with a view's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Auxiliary {
    /// Of a trie: an entry, and a node at which it is reached. A path has one such node at most.
    Reached,
    /// Of a trie: each element, with the last node of its path as its weight.
    Leaves,
    /// Of a trie: a node, its parent or null, the place of its clusters, and its key.
    Nodes,
    /// Of a trie: a node and its hub.
    Owners,
    /// Of a trie: the node numbers that are free for reuse.
    Vacant,
    /// Of a blocked view with no key: entries that suffice to show that it is empty.
    Witnesses,
}

impl Auxiliary {
    pub const OF_TRIE: [Auxiliary; 5] =
        [Auxiliary::Reached, Auxiliary::Leaves, Auxiliary::Nodes, Auxiliary::Owners, Auxiliary::Vacant];

    pub fn shape(self) -> Shape {
        let arity = match self {
            Auxiliary::Leaves | Auxiliary::Vacant | Auxiliary::Witnesses => 1,
            Auxiliary::Reached | Auxiliary::Owners => 2,
            Auxiliary::Nodes => 4,
        };
        Shape { arity, weighted: self == Auxiliary::Leaves, symmetric: false }
    }
}

/// A blocker that hides the entries which are reached along an element's path in a trie.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TrieBlocker {
    /// The variable whose path it is.
    pub element: Var,
    pub node: Var,
    /// [`Auxiliary::Reached`], on the entry and the node.
    pub reached: Lookup,
    pub paths: ViewId,
    pub leaves: ViewId,
    pub nodes: ViewId,
}
