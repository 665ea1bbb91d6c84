//! GraphML: nodes, edges and their attributes. Nested graphs are flattened.

use crate::error::{Error, ErrorKind, Result};
use crate::formats::graph::attributes::{Attributes, Domain, Key, Owner};
use crate::formats::graph::sink::Sink;
use crate::formats::lines::{Lines, excerpt};
use crate::formats::options::{Loaded, ReadOptions};
use crate::formats::xml::{Item, Markup, Tag, too_long};
use crate::limits::LINE_BYTES;

/// A tag that is open.
enum Open {
    Root,
    Graph {
        is_undirected: bool,
    },
    /// A node or an edge, and the attributes that it has been given.
    Owner(Owner, Vec<Key>),
    Key(Key),
    Default(Key),
    Data(Owner, Key),
    /// What it holds is ignored.
    Other,
}

struct Document<'a, 'b> {
    sink: &'a mut Sink<'b>,
    attributes: Attributes<'a>,
    open: Vec<Open>,
    /// Of the `<data>` or `<default>` that is open.
    text: String,
    has_root: bool,
    has_drawings: bool,
}

pub fn read(sink: &mut Sink<'_>, lines: &mut Lines, options: &ReadOptions, loaded: &mut Loaded) -> Result<()> {
    let (attributes, open, text) = (Attributes::new(options), Vec::new(), String::new());
    let mut document = Document { sink, attributes, open, text, has_root: false, has_drawings: false };
    let mut markup = Markup::new(lines)?;
    document
        .read(&mut markup)
        .map_err(|error| if error.place().is_some() { error } else { error.in_place(markup.place()) })?;
    document.attributes.notices.iter().for_each(|notice| loaded.notice(lines.name(), notice));
    if document.has_drawings {
        loaded.notice(lines.name(), "ignored the tags inside `<data>`, such as those of a drawing");
    }
    Ok(())
}

impl Document<'_, '_> {
    fn read(&mut self, markup: &mut Markup<'_>) -> Result<()> {
        let mut buffer = Vec::new();
        loop {
            match markup.next(&mut buffer)? {
                Item::Open(tag) => {
                    let opened = self.open(&tag)?;
                    self.open.push(opened);
                }
                Item::Close => self.close()?,
                Item::Text(text) if matches!(self.open.last(), Some(Open::Data(..) | Open::Default(_))) => {
                    self.text.push_str(&text);
                    if self.text.len() > LINE_BYTES {
                        return Err(too_long());
                    }
                }
                Item::Text(_) | Item::Other => {}
                Item::End if self.has_root => return Ok(()),
                Item::End => return Err(Error::new(ErrorKind::Data, "the file has no `<graphml>`")),
            }
        }
    }

    fn open(&mut self, tag: &Tag<'_>) -> Result<Open> {
        let Document { sink, attributes, .. } = self;
        let refuse = |message: String| Err(Error::new(ErrorKind::Data, message));
        Ok(match (self.open.last_mut(), tag.name()) {
            (None, "graphml") => {
                self.has_root = true;
                Open::Root
            }
            (None, other) => {
                return refuse(format!("this is XML but not GraphML: it starts with the tag {}", excerpt(other)));
            }
            (Some(Open::Data(..) | Open::Default(_)), _) => {
                self.has_drawings = true;
                Open::Other
            }
            (Some(Open::Other), _) => Open::Other,
            (Some(Open::Key(key)), "default") => Open::Default(*key),
            (_, "key") => {
                let word = tag.get("for")?;
                let domain = Domain::ALL.into_iter().find(|domain| Some(domain.word()) == word.as_deref());
                Open::Key(attributes.declare(sink, tag.require("id")?, tag.get("attr.name")?, domain)?)
            }
            (_, "graph") => {
                Open::Graph { is_undirected: tag.get("edgedefault")?.is_some_and(|word| word == "undirected") }
            }
            (Some(Open::Graph { .. }), "node") => {
                Open::Owner(Owner::Node(sink.vertex(tag.require("id")?[..].into())?), Vec::new())
            }
            (Some(Open::Graph { is_undirected }), "edge") => {
                let ends =
                    [sink.vertex(tag.require("source")?[..].into())?, sink.vertex(tag.require("target")?[..].into())?];
                let is_undirected = tag.get("directed")?.map_or(*is_undirected, |word| word == "false" || word == "0");
                sink.edge(ends, is_undirected)?;
                Open::Owner(Owner::Edge { ends, is_undirected }, Vec::new())
            }
            (_, name @ ("node" | "edge")) => {
                return refuse(format!("this `<{name}>` is not directly inside a `<graph>`"));
            }
            (_, "hyperedge") => return refuse("a `<hyperedge>` cannot be read as an edge".into()),
            (Some(Open::Owner(owner, given)), "data") => {
                let key = attributes.find(sink, tag.require("key")?)?;
                given.push(key);
                Open::Data(*owner, key)
            }
            (Some(Open::Graph { .. }), "data") => Open::Data(Owner::Graph, attributes.find(sink, tag.require("key")?)?),
            _ => Open::Other,
        })
    }

    fn close(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(Open::Owner(owner, given)) => return self.attributes.add_defaults(self.sink, owner, &given),
            Some(Open::Data(owner, key)) => self.attributes.add(self.sink, owner, key, self.text.trim())?,
            Some(Open::Default(key)) => self.attributes.set_default(key, self.text.trim()),
            _ => return Ok(()),
        }
        self.text.clear();
        Ok(())
    }
}
