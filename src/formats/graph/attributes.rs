//! The attributes of a graph, of its nodes and of its edges, as one relation each.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};

use super::sink::GraphSink;
use crate::formats::spelling::is_float;
use crate::formats::{Lines, ReadOptions, excerpt, over_limit};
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
    pub fn kind(self) -> OwnerKind {
        match self {
            Owner::Graph => OwnerKind::Graph,
            Owner::Node(_) => OwnerKind::Node,
            Owner::Edge { .. } => OwnerKind::Edge,
        }
    }

    /// Adds the fact for a value. For an edge, it holds in each direction in which the edge does.
    pub fn add_value(self, sink: &mut GraphSink<'_>, relation: Relation, value: Element) -> Result<()> {
        match self {
            _ if value == NULL => Ok(()),
            Owner::Graph => sink.bulk.push(relation, &[value]),
            Owner::Node(node) => sink.bulk.push(relation, &[node, value]),
            Owner::Edge { ends: [from, to], is_undirected } => {
                sink.has_edge_values = true;
                if is_undirected || sink.is_symmetric {
                    sink.bulk.push(relation, &[to, from, value])?;
                }
                sink.bulk.push(relation, &[from, to, value])
            }
        }
    }
}

/// A number as a query reads it: `1e-07` is `0.0000001`. One with no exponent, and any other text, stays as it is.
pub fn plain_number(text: &str) -> Cow<'_, str> {
    let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
    number
        .filter(|_| text.contains(['e', 'E']) && is_float(text))
        .map_or(text.into(), |number| number.to_string().into())
}

/// The index of an attribute among those of its file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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
    /// For each kind of owner, and then for the attributes that are for all.
    by_name: [HashMap<String, AttributeId>; 4],
    /// Each default as text, and as an element once it has been used, so that a long one is looked up once.
    defaults: Vec<(AttributeId, String, Option<Element>)>,
    /// The names of relations that are in use, in lower case.
    taken: HashSet<String>,
    /// Says which relations are not called as their attributes are.
    notices: Vec<String>,
}

impl<'a> Attributes<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let (all, by_id, by_name, defaults, notices) = Default::default();
        Attributes {
            options,
            all,
            by_id,
            by_name,
            defaults,
            taken: ["edge", "vertex"].map(String::from).into(),
            notices,
        }
    }

    /// Refuses another attribute beside so many.
    pub fn check_count(count: usize) -> Result<()> {
        if count >= GRAPH_ATTRIBUTES {
            return Err(over_limit(format!("a graph can have {GRAPH_ATTRIBUTES} attributes at most")));
        }
        Ok(())
    }

    /// Keeps attributes from the relation of this name.
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    /// The attribute with this name, which gets its relation with its first value.
    pub fn named(&mut self, kind: OwnerKind, name: &str) -> Result<AttributeId> {
        self.find_or_add(Some(kind), name)
    }

    fn find_or_add(&mut self, kind: Option<OwnerKind>, name: &str) -> Result<AttributeId> {
        let by_name = &mut self.by_name[kind.map_or(OwnerKind::ALL.len(), |kind| kind as usize)];
        if let Some(&key) = by_name.get(name) {
            return Ok(key);
        }
        Attributes::check_count(self.all.len())?;
        by_name.insert(name.to_owned(), AttributeId(self.all.len()));
        self.all.push(Attribute { name: name.to_owned(), kind, relations: [None; 3] });
        Ok(AttributeId(self.all.len() - 1))
    }

    /// Declares an attribute that the file refers to by `id`. NetworkX does so once for each type that its values have,
    /// so several ids may lead to one attribute. One with a name and a kind gets its relation at once, so that the
    /// relation is there even if it has no values.
    pub fn declare(
        &mut self,
        sink: &mut GraphSink<'_>,
        id: String,
        name: Option<String>,
        kind: Option<OwnerKind>,
    ) -> Result<AttributeId> {
        Attributes::check_count(self.by_id.len())?;
        let key = self.find_or_add(kind, name.as_ref().unwrap_or(&id))?;
        self.by_id.insert(id, key);
        kind.filter(|_| name.is_some()).map_or(Ok(key), |kind| self.relation(sink, key, kind).map(|_| key))
    }

    /// The attribute with this id. An id that was never declared is the name of its attribute, as in Neo4j's exports.
    pub fn find(&mut self, sink: &mut GraphSink<'_>, id: String) -> Result<AttributeId> {
        self.by_id.get(&id).copied().map_or_else(|| self.declare(sink, id, None, None), Ok)
    }

    pub fn has_default(&self, key: AttributeId) -> bool {
        self.defaults.iter().any(|(other, ..)| *other == key)
    }

    pub fn set_default(&mut self, key: AttributeId, value: &str) {
        self.defaults.retain(|(other, ..)| *other != key);
        self.defaults.push((key, value.to_owned(), None));
    }

    /// Gives an owner the defaults of the attributes that it has not been `given`.
    pub fn add_defaults(&mut self, sink: &mut GraphSink<'_>, owner: Owner, given: &mut [AttributeId]) -> Result<()> {
        let mut defaults = std::mem::take(&mut self.defaults);
        given.sort_unstable();
        for (key, text, element) in defaults.iter_mut().filter(|(key, ..)| given.binary_search(key).is_err()) {
            // A default for all is meant for the nodes and the edges.
            if self.all[key.0].kind.map_or(owner.kind() != OwnerKind::Graph, |kind| kind == owner.kind()) {
                let value = element.map_or_else(|| self.element(sink, text), Ok)?;
                self.add_element(sink, owner, *key, *element.insert(value))?;
            }
        }
        self.defaults = defaults;
        Ok(())
    }

    /// Adds the fact for a value that is not null.
    pub fn add(&mut self, sink: &mut GraphSink<'_>, owner: Owner, key: AttributeId, text: &str) -> Result<()> {
        let value = self.element(sink, text)?;
        self.add_element(sink, owner, key, value)
    }

    pub fn element(&self, sink: &mut GraphSink<'_>, text: &str) -> Result<Element> {
        self.options.with_value(text, |value| sink.bulk.element(value))?
    }

    /// As [`add`](Self::add), for a value that many owners have.
    pub fn add_element(
        &mut self,
        sink: &mut GraphSink<'_>,
        owner: Owner,
        key: AttributeId,
        value: Element,
    ) -> Result<()> {
        if value == NULL {
            return Ok(());
        }
        let relation = self.relation(sink, key, owner.kind())?;
        owner.add_value(sink, relation, value)
    }

    /// Says which relations are not called as their attributes are.
    pub fn finish(self, lines: &mut Lines) {
        self.notices.iter().for_each(|notice| lines.notice_file(notice));
    }

    /// The relation of an attribute for this kind of owner, which is declared under a free name if it is new.
    pub fn relation(&mut self, sink: &mut GraphSink<'_>, key: AttributeId, kind: OwnerKind) -> Result<Relation> {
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
