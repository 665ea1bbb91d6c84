//! GEXF, Gephi's format: nodes, edges and their attributes. Nested nodes are flattened, and times are ignored.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::Result;
use crate::formats::graph::attributes::{AttributeId, Attributes, OwnerKind, plain_number};
use crate::formats::graph::pending::{PendingGraph, PendingOwner, PendingValues};
use crate::formats::graph::sink::GraphSink;
use crate::formats::graph::weights::Weights;
use crate::formats::xml::{Tag, XmlHandler, read_xml};
use crate::formats::{Lines, ReadOptions, VertexNames, excerpt, malformed};

/// What puts a node, an edge or a value in a period.
const TIMES: [&str; 6] = ["start", "end", "startopen", "endopen", "timestamp", "intervals"];

/// A tag that has not been closed yet, with what the tags inside it need to know.
enum GexfTag {
    /// A tag that only groups others, such as `<nodes>`.
    Group,
    Attributes(OwnerKind),
    Attribute(DeclaredAttribute),
    Default(DeclaredAttribute),
    Owner(PendingOwner, PendingValues),
    /// The `<attvalues>` of the tag around it.
    Values,
    /// Any other tag, whose content is ignored.
    Other,
}

#[derive(Clone, Copy)]
struct DeclaredAttribute {
    key: AttributeId,
    is_real: bool,
}

struct GexfDocument<'a, 'b> {
    sink: &'a mut GraphSink<'b>,
    attributes: Attributes<'a>,
    /// The attributes of nodes and those of edges, by their ids.
    declared: [HashMap<String, DeclaredAttribute>; 2],
    graph: PendingGraph,
    open: Vec<GexfTag>,
    /// The text so far of the `<default>` that is open.
    text: String,
    has_graph: bool,
    has_times: bool,
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines, options: &ReadOptions) -> Result<()> {
    let (attributes, (declared, graph, open, text, has_graph, has_times)) =
        (Attributes::new(options), Default::default());
    let mut document = GexfDocument { sink, attributes, declared, graph, open, text, has_graph, has_times };
    read_xml(lines, &mut document)?;
    let GexfDocument { sink, attributes, graph, has_times, .. } = document;
    if has_times {
        lines.notice_file("ignored the times of this dynamic graph, and took all that exists at any time");
    }
    graph.finish(sink, lines, attributes, options.vertex_names.or(Some(VertexNames::Id)))
}

impl XmlHandler for GexfDocument<'_, '_> {
    fn open(&mut self, tag: &Tag<'_>) -> Result<()> {
        self.enter(tag).map(|opened| self.open.push(opened))
    }

    fn close(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(GexfTag::Owner(owner, values)) => return self.graph.add(self.sink, owner, values),
            Some(GexfTag::Default(declared)) => {
                self.attributes.set_default(declared.key, &declared.spell(std::mem::take(&mut self.text).trim()));
            }
            _ => {}
        }
        Ok(())
    }

    fn text(&mut self) -> Option<&mut String> {
        matches!(self.open.last(), Some(GexfTag::Default(_))).then_some(&mut self.text)
    }

    fn end(&self) -> Result<()> {
        if self.has_graph { Ok(()) } else { Err(malformed("the file has no `<graph>`")) }
    }
}

impl GexfDocument<'_, '_> {
    fn enter(&mut self, tag: &Tag<'_>) -> Result<GexfTag> {
        Ok(match (self.open.last(), tag.name()) {
            (None, "gexf") | (Some(GexfTag::Group | GexfTag::Owner(..)), "nodes" | "edges") => GexfTag::Group,
            (None, other) => {
                return Err(malformed(format!("this is XML but not GEXF: it starts with the tag {}", excerpt(other))));
            }
            (Some(GexfTag::Group), "graph") => {
                self.has_graph = true;
                self.graph.is_directed = is_undirected(tag, "defaultedgetype")? == Some(false);
                GexfTag::Group
            }
            (Some(GexfTag::Group), "attributes") => match tag.get("class")?.as_deref() {
                Some("edge") => GexfTag::Attributes(OwnerKind::Edge),
                Some("node") | None => GexfTag::Attributes(OwnerKind::Node),
                Some(_) => GexfTag::Other,
            },
            (Some(&GexfTag::Attributes(kind)), "attribute") => {
                let id = tag.require("id")?;
                let is_real = matches!(tag.get("type")?.as_deref(), Some("float" | "double" | "bigdecimal"));
                let title = tag.get("title")?.filter(|title| !title.is_empty());
                let declared =
                    DeclaredAttribute { key: self.attributes.named(kind, title.as_ref().unwrap_or(&id))?, is_real };
                // The relation is there even if it gets no values.
                self.attributes.relation(self.sink, declared.key, kind)?;
                let known = &mut self.declared[usize::from(kind == OwnerKind::Edge)];
                Attributes::check_count(known.len())?;
                known.insert(id, declared);
                GexfTag::Attribute(declared)
            }
            (Some(&GexfTag::Attribute(declared)), "default") => GexfTag::Default(declared),
            (Some(GexfTag::Group | GexfTag::Owner(..)), "node") => self.open_node(tag)?,
            (Some(GexfTag::Group), "edge") => self.open_edge(tag)?,
            (Some(GexfTag::Owner(..)), "attvalues") => GexfTag::Values,
            (Some(GexfTag::Values), "attvalue") => self.add_value(tag).map(|()| GexfTag::Other)?,
            (Some(GexfTag::Owner(..)), "spells" | "slices") => {
                self.has_times = true;
                GexfTag::Other
            }
            (_, name @ ("node" | "edge")) => {
                return Err(malformed(format!("this `<{name}>` is not directly inside `<{name}s>`")));
            }
            _ => GexfTag::Other,
        })
    }

    fn open_node(&mut self, tag: &Tag<'_>) -> Result<GexfTag> {
        let node = self.graph.node(&tag.require("id")?);
        self.graph.declare(node, tag.get("label")?.as_deref());
        Ok(GexfTag::Owner(PendingOwner::Node(node), self.own_values(tag, OwnerKind::Node, &["label", "pid"])?))
    }

    fn open_edge(&mut self, tag: &Tag<'_>) -> Result<GexfTag> {
        let ends = [self.graph.node(&tag.require("source")?), self.graph.node(&tag.require("target")?)];
        let values = self.own_values(tag, OwnerKind::Edge, &[Weights::RELATION, "label", "kind"])?;
        Ok(GexfTag::Owner(PendingOwner::Edge { ends, is_undirected: is_undirected(tag, "type")? }, values))
    }

    /// The values that a node or an edge has in its own tag.
    fn own_values(&mut self, tag: &Tag<'_>, kind: OwnerKind, names: &[&str]) -> Result<PendingValues> {
        let mut values = PendingValues::default();
        self.has_times |= tag.has_any(&TIMES);
        for &name in names {
            let Some(text) = tag.get(name)?.filter(|text| !text.is_empty()) else { continue };
            let declared =
                DeclaredAttribute { key: self.attributes.named(kind, name)?, is_real: name == Weights::RELATION };
            // Gephi leaves out a weight of 1.
            if declared.is_real && !self.attributes.has_default(declared.key) {
                self.attributes.set_default(declared.key, "1");
            }
            self.graph.add_value(self.sink, &mut values, declared.key, &declared.spell(&text))?;
        }
        Ok(values)
    }

    fn add_value(&mut self, tag: &Tag<'_>) -> Result<()> {
        let [.., GexfTag::Owner(owner, values), _] = &mut self.open[..] else { return Ok(()) };
        let kind = if matches!(owner, PendingOwner::Edge { .. }) { OwnerKind::Edge } else { OwnerKind::Node };
        // The first version of the format says `id`.
        let id = tag.get("id")?.filter(|_| !tag.has_any(&["for"])).map_or_else(|| tag.require("for"), Ok)?;
        let declared = match self.declared[usize::from(kind == OwnerKind::Edge)].get(&id) {
            Some(&declared) => declared,
            None => DeclaredAttribute { key: self.attributes.named(kind, &id)?, is_real: id == Weights::RELATION },
        };
        self.has_times |= tag.has_any(&TIMES);
        self.graph.add_value(self.sink, values, declared.key, &declared.spell(&tag.get("value")?.unwrap_or_default()))
    }
}

impl DeclaredAttribute {
    fn spell(self, text: &str) -> Cow<'_, str> {
        if self.is_real { plain_number(text) } else { text.into() }
    }
}

/// What the XML attribute `name` says about the direction of edges. A `mutual` edge goes both ways.
fn is_undirected(tag: &Tag<'_>, name: &str) -> Result<Option<bool>> {
    let Some(word) = tag.get(name)? else { return Ok(None) };
    match &*word.to_lowercase() {
        "directed" => Ok(Some(false)),
        "undirected" | "mutual" => Ok(Some(true)),
        // Each edge then has a direction of its own.
        "mixed" | "" => Ok(None),
        _ => Err(malformed(format!(
            "expected `directed`, `undirected` or `mutual` as `{name}`, found {}",
            excerpt(&word)
        ))),
    }
}
