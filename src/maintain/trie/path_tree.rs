//! A trie that is laid out once and then toured.

use std::hash::Hash;

use hashbrown::HashMap;

/// The number of a node. A child's is above its parent's.
pub type NodeId = u32;

/// It has the default key, and is nobody's child or sibling.
pub const ROOT: NodeId = 0;

#[derive(Clone, Copy, Default)]
pub struct Node<K> {
    pub key: K,
    pub parent: NodeId,
    /// Its latest child, and the child of its parent before itself.
    child: NodeId,
    sibling: NodeId,
}

pub struct PathTree<K> {
    nodes: Vec<Node<K>>,
    children: HashMap<(NodeId, K), NodeId>,
}

/// One step of a tour, which enters a node before its children and leaves it after them.
#[derive(Clone, Copy)]
pub struct Visit {
    pub node: NodeId,
    pub enters: bool,
}

impl<K: Copy + Default + Eq + Hash> PathTree<K> {
    pub fn new() -> Self {
        PathTree { nodes: vec![Node::default()], children: HashMap::new() }
    }

    /// The child with this key, which is made if need be.
    pub fn child(&mut self, parent: NodeId, key: K) -> NodeId {
        *self.children.entry((parent, key)).or_insert_with(|| {
            let id = self.nodes.len() as NodeId;
            let sibling = std::mem::replace(&mut self.nodes[parent as usize].child, id);
            self.nodes.push(Node { key, parent, child: ROOT, sibling });
            id
        })
    }

    /// By their numbers.
    pub fn nodes(&self) -> &[Node<K>] {
        &self.nodes
    }

    pub fn tour(&self) -> impl Iterator<Item = Visit> {
        std::iter::successors(Some(Visit { node: ROOT, enters: true }), |&Visit { node, enters }| {
            let Node { parent, child, sibling, .. } = self.nodes[node as usize];
            let (node, enters) = match (enters, child, sibling) {
                (true, ROOT, _) => (node, false),
                (true, child, _) => (child, true),
                (false, ..) if node == ROOT => return None,
                (false, _, ROOT) => (parent, false),
                (false, _, sibling) => (sibling, true),
            };
            Some(Visit { node, enters })
        })
    }
}
