//! A trie in memory, which a build lays out once and then tours depth first.

use std::hash::Hash;

use hashbrown::HashMap;

/// The number of a node. A child's is above its parent's.
pub type NodeId = u32;

/// The root has the default key. As a child or a sibling, it stands for none.
pub const ROOT: NodeId = 0;

#[derive(Clone, Copy, Default)]
pub struct PathNode<K> {
    pub key: K,
    pub parent: NodeId,
    /// The node's latest child, and the child that its parent got before it.
    child: NodeId,
    sibling: NodeId,
}

pub struct PathTree<K> {
    nodes: Vec<PathNode<K>>,
    children: HashMap<(NodeId, K), NodeId>,
}

/// One step of a tour, which enters a node before its children and leaves it after them.
#[derive(Clone, Copy)]
pub struct TourStep {
    pub node: NodeId,
    pub enters: bool,
}

impl<K: Copy + Default + Eq + Hash> PathTree<K> {
    pub fn new() -> Self {
        PathTree { nodes: vec![PathNode::default()], children: HashMap::new() }
    }

    /// The child with this key, which is made if need be.
    pub fn child(&mut self, parent: NodeId, key: K) -> NodeId {
        *self.children.entry((parent, key)).or_insert_with(|| {
            let id = self.nodes.len() as NodeId;
            let sibling = std::mem::replace(&mut self.nodes[parent as usize].child, id);
            self.nodes.push(PathNode { key, parent, child: ROOT, sibling });
            id
        })
    }

    /// The nodes, indexed by [`NodeId`].
    pub fn nodes(&self) -> &[PathNode<K>] {
        &self.nodes
    }

    pub fn tour(&self) -> impl Iterator<Item = TourStep> {
        std::iter::successors(Some(TourStep { node: ROOT, enters: true }), |&TourStep { node, enters }| {
            let PathNode { parent, child, sibling, .. } = self.nodes[node as usize];
            let (node, enters) = match (enters, child, sibling) {
                (true, ROOT, _) => (node, false),
                (true, child, _) => (child, true),
                (false, ..) if node == ROOT => return None,
                (false, _, ROOT) => (parent, false),
                (false, _, sibling) => (sibling, true),
            };
            Some(TourStep { node, enters })
        })
    }
}
