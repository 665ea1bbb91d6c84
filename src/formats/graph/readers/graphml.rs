//! GraphML: nodes, edges and their attributes. Nested graphs are flattened.

use crate::Result;
use crate::formats::graph::attributes::{AttributeId, Attributes, Owner, OwnerKind};
use crate::formats::graph::sink::GraphSink;
use crate::formats::xml::{Tag, XmlHandler, read_xml};
use crate::formats::{Lines, ReadOptions, excerpt, malformed};

/// A tag that has not been closed yet, with what the tags inside it need to know.
enum OpenTag {
    Root,
    Graph {
        is_undirected: bool,
        given: Vec<AttributeId>,
    },
    /// A node or an edge, and the attributes that it has been given.
    Owner(Owner, Vec<AttributeId>),
    Key(AttributeId),
    Default(AttributeId),
    Data(Owner, AttributeId),
    /// Any other tag, whose content is ignored.
    Other,
}

struct Document<'a, 'b> {
    sink: &'a mut GraphSink<'b>,
    attributes: Attributes<'a>,
    open: Vec<OpenTag>,
    /// The text so far of the `<data>` or `<default>` that is open.
    text: String,
    has_root: bool,
    has_drawings: bool,
}

/// Do these first bytes of a file start an XML document?
pub fn is_start(bytes: &[u8]) -> bool {
    let start = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
    ["<?xml", "<graphml", "<gexf", "<!--", "<!DOCTYPE"].iter().any(|mark| start.starts_with(mark.as_bytes()))
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines, options: &ReadOptions) -> Result<()> {
    let (attributes, open, text) = (Attributes::new(options), Vec::new(), String::new());
    let mut document = Document { sink, attributes, open, text, has_root: false, has_drawings: false };
    read_xml(lines, &mut document)?;
    document.attributes.finish(lines);
    if document.has_drawings {
        lines.notice_file("ignored the tags inside `<data>`, such as those of a drawing");
    }
    Ok(())
}

impl XmlHandler for Document<'_, '_> {
    fn open(&mut self, tag: &Tag<'_>) -> Result<()> {
        self.enter(tag).map(|opened| self.open.push(opened))
    }

    fn close(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(OpenTag::Owner(owner, mut given)) => {
                return self.attributes.add_defaults(self.sink, owner, &mut given);
            }
            // A nested graph is a part of the outermost one, and so takes no defaults of its own.
            Some(OpenTag::Graph { mut given, .. }) if self.open.len() == 1 => {
                return self.attributes.add_defaults(self.sink, Owner::Graph, &mut given);
            }
            Some(OpenTag::Data(owner, key)) => self.attributes.add(self.sink, owner, key, self.text.trim())?,
            Some(OpenTag::Default(key)) => self.attributes.set_default(key, self.text.trim()),
            _ => return Ok(()),
        }
        self.text.clear();
        Ok(())
    }

    fn text(&mut self) -> Option<&mut String> {
        matches!(self.open.last(), Some(OpenTag::Data(..) | OpenTag::Default(_))).then_some(&mut self.text)
    }

    fn end(&self) -> Result<()> {
        if self.has_root { Ok(()) } else { Err(malformed("the file has no `<graphml>`")) }
    }
}

impl Document<'_, '_> {
    fn enter(&mut self, tag: &Tag<'_>) -> Result<OpenTag> {
        let Document { sink, attributes, .. } = self;
        Ok(match (self.open.last_mut(), tag.name()) {
            (None, "graphml") => {
                self.has_root = true;
                OpenTag::Root
            }
            (None, other) => {
                return Err(malformed(format!(
                    "this is XML but not GraphML: it starts with the tag {}",
                    excerpt(other)
                )));
            }
            (Some(OpenTag::Data(..) | OpenTag::Default(_)), _) => {
                self.has_drawings = true;
                OpenTag::Other
            }
            (Some(OpenTag::Other), _) => OpenTag::Other,
            (Some(OpenTag::Key(key)), "default") => OpenTag::Default(*key),
            (_, "key") => {
                let word = tag.get("for")?;
                let kind = OwnerKind::ALL.into_iter().find(|kind| Some(kind.word()) == word.as_deref());
                let key = attributes.declare(sink, tag.require("id")?, tag.get("attr.name")?, kind)?;
                // The default of a key for ports or the like is none for nodes and edges.
                if kind.is_some() || word.is_none_or(|word| word == "all") { OpenTag::Key(key) } else { OpenTag::Other }
            }
            (_, "graph") => {
                let is_undirected = tag.get("edgedefault")?.is_some_and(|word| word.eq_ignore_ascii_case("undirected"));
                OpenTag::Graph { is_undirected, given: Vec::new() }
            }
            (Some(OpenTag::Graph { .. }), "node") => {
                OpenTag::Owner(Owner::Node(sink.vertex(tag.require("id")?[..].into())?), Vec::new())
            }
            (Some(OpenTag::Graph { is_undirected, .. }), "edge") => {
                let ends =
                    [sink.vertex(tag.require("source")?[..].into())?, sink.vertex(tag.require("target")?[..].into())?];
                let is_undirected = tag
                    .get("directed")?
                    .map_or(*is_undirected, |word| word.eq_ignore_ascii_case("false") || word == "0");
                sink.listed_once(ends, is_undirected)?;
                OpenTag::Owner(Owner::Edge { ends, is_undirected }, Vec::new())
            }
            (_, name @ ("node" | "edge")) => {
                return Err(malformed(format!("this `<{name}>` is not directly inside a `<graph>`")));
            }
            (_, "hyperedge") => return Err(malformed("a `<hyperedge>` cannot be read as an edge")),
            (Some(OpenTag::Owner(owner, given)), "data") => {
                let key = attributes.find(sink, tag.require("key")?)?;
                given.push(key);
                OpenTag::Data(*owner, key)
            }
            (Some(OpenTag::Graph { given, .. }), "data") => {
                let key = attributes.find(sink, tag.require("key")?)?;
                given.push(key);
                OpenTag::Data(Owner::Graph, key)
            }
            _ => OpenTag::Other,
        })
    }
}
