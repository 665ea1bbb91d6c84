//! The attributes of a graph, of its nodes and of its edges, as one relation each.

use hashbrown::{HashMap, HashSet};

use super::sink::GraphSink;
use crate::formats::{ReadOptions, excerpt, over_limit};
use crate::limits::GRAPH_ATTRIBUTES;
use crate::store::{Element, NULL};
use crate::{Relation, Result, syntax};

/// The graph, node or edge that an attribute's value belongs to.
#[derive(Clone, Copy)]
pub enum Owner {
    Graph,
    Node(Element),
    Edge { ends: [Element; 2], is_undirected: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub enum OwnerKind {
    Graph,
    Node,
    Edge,
}

impl OwnerKind {
    pub const ALL: [OwnerKind; 3] = [OwnerKind::Graph, OwnerKind::Node, OwnerKind::Edge];

    pub fn word(self) -> &'static str {
        ["graph", "node", "edge"][self as usize]
    }

    fn columns(self) -> &'static [&'static str] {
        [&["value"][..], &["id", "value"], &["source", "target", "value"]][self as usize]
    }
}

impl Owner {
    fn kind(self) -> OwnerKind {
        match self {
            Owner::Graph => OwnerKind::Graph,
            Owner::Node(_) => OwnerKind::Node,
            Owner::Edge { .. } => OwnerKind::Edge,
        }
    }
}

/// The index of an attribute among those of its file.
#[derive(Clone, Copy, PartialEq)]
pub struct AttributeId(usize);

struct Attribute {
    name: String,
    /// The kind of owner that it is for. With none, it is for all.
    kind: Option<OwnerKind>,
    /// The relation for each kind of owner, once it is declared.
    relations: [Option<Relation>; 3],
}

pub struct Attributes<'a> {
    options: &'a ReadOptions,
    all: Vec<Attribute>,
    by_id: HashMap<String, AttributeId>,
    defaults: Vec<(AttributeId, String)>,
    /// The names of relations that are in use, in lower case.
    taken: HashSet<String>,
    /// Says which relations are not called as their attributes are.
    pub notices: Vec<String>,
}

impl<'a> Attributes<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let (all, by_id, defaults, notices) = Default::default();
        Attributes { options, all, by_id, defaults, taken: ["edge", "vertex"].map(String::from).into(), notices }
    }

    /// A named attribute of nodes or edges gets its relation at once, so that it is there even if it has no values.
    pub fn declare(
        &mut self,
        sink: &mut GraphSink<'_>,
        id: String,
        name: Option<String>,
        kind: Option<OwnerKind>,
    ) -> Result<AttributeId> {
        if self.all.len() == GRAPH_ATTRIBUTES {
            return Err(over_limit(format!("a graph can have {GRAPH_ATTRIBUTES} attributes at most")));
        }
        let (key, at_once) = (AttributeId(self.all.len()), kind.filter(|_| name.is_some()));
        // NetworkX declares an attribute once for each type that its values have.
        let twin = self.all.iter().find(|other| Some(&other.name) == name.as_ref() && other.kind == kind);
        let relations = twin.map_or([None; 3], |twin| twin.relations);
        self.all.push(Attribute { name: name.unwrap_or_else(|| id.clone()), kind, relations });
        self.by_id.insert(id, key);
        at_once.into_iter().try_for_each(|kind| self.relation(sink, key, kind).map(drop)).map(|()| key)
    }

    /// The attribute with this id. An id that was never declared is the name of its attribute, as in Neo4j's exports.
    pub fn find(&mut self, sink: &mut GraphSink<'_>, id: String) -> Result<AttributeId> {
        self.by_id.get(&id).copied().map_or_else(|| self.declare(sink, id, None, None), Ok)
    }

    pub fn set_default(&mut self, key: AttributeId, value: &str) {
        self.defaults.retain(|(other, _)| *other != key);
        self.defaults.push((key, value.to_owned()));
    }

    /// Gives a node or an edge the defaults of the attributes that it has not been `given`.
    pub fn add_defaults(&mut self, sink: &mut GraphSink<'_>, owner: Owner, given: &[AttributeId]) -> Result<()> {
        let defaults = std::mem::take(&mut self.defaults);
        for (key, value) in defaults.iter().filter(|(key, _)| !given.contains(key)) {
            if self.all[key.0].kind.is_none_or(|kind| kind == owner.kind()) {
                self.add(sink, owner, *key, value)?;
            }
        }
        self.defaults = defaults;
        Ok(())
    }

    /// Adds the fact for a value that is not null. For an edge, it holds in each direction in which the edge does.
    pub fn add(&mut self, sink: &mut GraphSink<'_>, owner: Owner, key: AttributeId, text: &str) -> Result<()> {
        let value = self.options.with_value(text, |value| sink.bulk.element(value))??;
        if value == NULL {
            return Ok(());
        }
        let relation = self.relation(sink, key, owner.kind())?;
        match owner {
            Owner::Graph => sink.bulk.push(relation, &[value]),
            Owner::Node(node) => sink.bulk.push(relation, &[node, value]),
            Owner::Edge { ends: [from, to], is_undirected } => {
                if is_undirected || sink.is_symmetric {
                    sink.bulk.push(relation, &[to, from, value])?;
                }
                sink.bulk.push(relation, &[from, to, value])
            }
        }
    }

    /// The relation of an attribute for this kind of owner, which is declared under a free name if it is new.
    fn relation(&mut self, sink: &mut GraphSink<'_>, key: AttributeId, kind: OwnerKind) -> Result<Relation> {
        let Attribute { name: written, relations, .. } = &mut self.all[key.0];
        if let Some(relation) = relations[kind as usize] {
            return Ok(relation);
        }
        let mut name = written.replace(|c: char| !c.is_alphanumeric(), "_");
        if !syntax::is_name(&name) || syntax::is_reserved(&name) || self.taken.contains(&name.to_lowercase()) {
            name = format!("{}_{name}", kind.word());
        }
        while !self.taken.insert(name.to_lowercase()) {
            name.push('_');
        }
        if name != *written {
            self.notices.push(format!("the {} attribute {} is the relation `{name}`", kind.word(), excerpt(written)));
        }
        Ok(*relations[kind as usize].insert(sink.bulk.tx.declare(&name, kind.columns())?))
    }
}
