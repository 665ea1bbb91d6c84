//! A graph that waits until its file has been read, since what its vertices are called depends on all of them.

use std::ops::Range;

use hashbrown::HashMap;

use super::attributes::{AttributeId, Attributes, Owner, OwnerKind};
use super::names::names_by_label;
use super::sink::GraphSink;
use crate::Result;
use crate::formats::{Lines, VertexNames};

/// The memory limit is asked each time that so many more bytes wait.
const STEP_BYTES: usize = 1 << 18;

/// About the bytes that a node takes, beside its texts.
const NODE_BYTES: usize = 128;

/// The place of a node among those of its file.
#[derive(Clone, Copy)]
pub struct NodeIndex(usize);

#[derive(Clone, Copy)]
pub enum PendingOwner {
    Graph,
    Node(NodeIndex),
    /// With no direction of its own, an edge has that of the graph.
    Edge {
        ends: [NodeIndex; 2],
        is_undirected: Option<bool>,
    },
}

/// The values of one owner, whose texts the graph holds.
#[derive(Default)]
pub struct PendingValues(Vec<(AttributeId, Range<usize>)>);

struct Node {
    id: Range<usize>,
    label: Option<Range<usize>>,
    is_declared: bool,
}

#[derive(Default)]
pub struct PendingGraph {
    pub is_directed: bool,
    /// All ids, labels and values, end to end.
    text: String,
    by_id: HashMap<Box<str>, NodeIndex>,
    nodes: Vec<Node>,
    owners: Vec<(PendingOwner, PendingValues)>,
    bytes: usize,
    admitted: usize,
}

impl PendingGraph {
    fn store(&mut self, text: &str) -> Range<usize> {
        self.text.push_str(text);
        self.bytes += 2 * text.len();
        self.text.len() - text.len()..self.text.len()
    }

    fn admit(&mut self, sink: &mut GraphSink<'_>, more: usize) -> Result<()> {
        self.bytes += more;
        if self.bytes > self.admitted {
            self.admitted = self.bytes + STEP_BYTES;
            sink.bulk.admit(self.bytes)?;
        }
        Ok(())
    }

    /// The node with this id, which an edge may name before it is declared.
    pub fn node(&mut self, id: &str) -> NodeIndex {
        if let Some(&node) = self.by_id.get(id) {
            return node;
        }
        let (node, span) = (NodeIndex(self.nodes.len()), self.store(id));
        self.nodes.push(Node { id: span, label: None, is_declared: false });
        self.by_id.insert(id.into(), node);
        self.bytes += NODE_BYTES + id.len();
        node
    }

    /// Declares a node, and says whether that is the first time.
    pub fn declare(&mut self, node: NodeIndex, label: Option<&str>) -> bool {
        self.nodes[node.0].label = label.filter(|label| !label.is_empty()).map(|label| self.store(label));
        !std::mem::replace(&mut self.nodes[node.0].is_declared, true)
    }

    pub fn add_value(
        &mut self,
        sink: &mut GraphSink<'_>,
        values: &mut PendingValues,
        key: AttributeId,
        text: &str,
    ) -> Result<()> {
        // Most owners have one or two values, and all of them wait.
        if values.0.len() < 4 {
            values.0.reserve_exact(1);
        }
        values.0.push((key, self.store(text)));
        self.admit(sink, 2 * size_of::<(AttributeId, Range<usize>)>())
    }

    pub fn add(&mut self, sink: &mut GraphSink<'_>, owner: PendingOwner, values: PendingValues) -> Result<()> {
        self.owners.push((owner, values));
        self.admit(sink, 2 * size_of::<(PendingOwner, PendingValues)>())
    }

    /// Gives the sink everything. With no `names`, labels name the vertices if they can.
    pub fn finish(
        mut self,
        sink: &mut GraphSink<'_>,
        lines: &mut Lines,
        mut attributes: Attributes<'_>,
        names: Option<VertexNames>,
    ) -> Result<()> {
        self.by_id = HashMap::new();
        let text = |span: &Range<usize>| &self.text[span.clone()];
        let labelled = self.nodes.iter().filter_map(|node| Some((text(&node.id), text(node.label.as_ref()?))));
        let by_label = names_by_label(lines, labelled, self.nodes.len() as u64, names)?;
        let name = |node: &Node| text(node.label.as_ref().filter(|_| by_label).unwrap_or(&node.id));
        let vertices = self.nodes.iter().map(|node| sink.vertex(name(node).into())).collect::<Result<Vec<_>>>()?;
        let owner = |pending: PendingOwner| match pending {
            PendingOwner::Graph => Owner::Graph,
            PendingOwner::Node(node) => Owner::Node(vertices[node.0]),
            PendingOwner::Edge { ends, is_undirected } => Owner::Edge {
                ends: ends.map(|end| vertices[end.0]),
                is_undirected: is_undirected.unwrap_or(!self.is_directed),
            },
        };
        let mut given = Vec::new();
        // Where two attributes have one name, that of the nodes keeps it.
        for kind in [OwnerKind::Node, OwnerKind::Edge, OwnerKind::Graph] {
            for (owner, values) in self.owners.iter().map(|it| (owner(it.0), &it.1.0)).filter(|it| it.0.kind() == kind)
            {
                if let Owner::Edge { ends, is_undirected } = owner {
                    sink.listed_once(ends, is_undirected)?;
                }
                values.iter().try_for_each(|(key, span)| attributes.add(sink, owner, *key, text(span)))?;
                given.clear();
                given.extend(values.iter().map(|value| value.0));
                attributes.add_defaults(sink, owner, &mut given)?;
            }
        }
        attributes.finish(lines);
        Ok(())
    }
}
