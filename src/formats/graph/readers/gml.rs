//! GML: keys with values, where a value in brackets is a list of further keys. `graph` lists each `node` and `edge`.

use super::gml_tokens::{GmlToken, GmlTokens};
use crate::Result;
use crate::formats::graph::attributes::{Attributes, OwnerKind, plain_number};
use crate::formats::graph::pending::{PendingGraph, PendingOwner, PendingValues};
use crate::formats::graph::sink::GraphSink;
use crate::formats::{Lines, ReadOptions, excerpt, malformed, or_in_place, over_limit};
use crate::limits::GML_DEPTH;

/// NetworkX writes this before the only item of a list, to tell that from a single value.
const LIST_START: &str = "_networkx_list_start";

/// A key, in lower case, and the first token of its value.
#[derive(Default)]
struct Entry {
    key: String,
    written_key: String,
    value: String,
    is_list: bool,
    is_text: bool,
}

struct GmlDocument<'a, 'b> {
    tokens: GmlTokens<'a>,
    sink: &'a mut GraphSink<'b>,
    attributes: Attributes<'a>,
    graph: PendingGraph,
    entry: Entry,
    /// The first list that was ignored and is no drawing, with its line.
    ignored: Option<(u64, String)>,
}

/// Do the entries at the top of the file lead to `graph [`?
pub fn is_start(lines: &mut Lines) -> bool {
    /// `Creator`, `Version` and the like may come first.
    const MOST_ENTRIES: usize = 8;
    let (mut tokens, mut entry) = (GmlTokens::new(lines), Entry::default());
    let is_list =
        (0..MOST_ENTRIES).map_while(|_| entry.read(&mut tokens, true).ok()?.then_some(entry.is_list)).any(|it| it);
    is_list && entry.key == "graph"
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines, options: &ReadOptions) -> Result<()> {
    let (tokens, attributes, (graph, entry, ignored)) =
        (GmlTokens::new(lines), Attributes::new(options), Default::default());
    let mut document = GmlDocument { tokens, sink, attributes, graph, entry, ignored };
    let outcome = document.read();
    let GmlDocument { tokens: GmlTokens { lines, .. }, sink, attributes, graph, ignored, .. } = document;
    if !outcome.map_err(|error| or_in_place(error, &lines.place(lines.number())))? {
        return Err(malformed("the file has no `graph [`").with_hint("`--graph-format` names another format"));
    }
    if let Some((line, key)) = ignored {
        lines.notice(line, &format!("ignored {key} and any other attribute that is a list in brackets"));
    }
    graph.finish(sink, lines, attributes, options.vertex_names)
}

impl Entry {
    /// Reads the next entry of a list, or of the file if it `is_outermost`, and says whether there was one.
    fn read(&mut self, tokens: &mut GmlTokens<'_>, is_outermost: bool) -> Result<bool> {
        match tokens.next(&mut self.written_key)? {
            GmlToken::End if is_outermost => return Ok(false),
            GmlToken::End => return Err(malformed("the file is cut short")),
            GmlToken::Close if !is_outermost => return Ok(false),
            GmlToken::Word if self.written_key.starts_with(|c: char| c.is_alphabetic() || c == '_') => {}
            _ => return Err(malformed(format!("expected a key, found {}", excerpt(&self.written_key)))),
        }
        self.key.clone_from(&self.written_key);
        self.key.make_ascii_lowercase();
        let token = tokens.next(&mut self.value)?;
        if matches!(token, GmlToken::Close | GmlToken::End) {
            return Err(malformed(format!("the key {} has no value", excerpt(&self.written_key))));
        }
        (self.is_list, self.is_text) = (token == GmlToken::Open, token == GmlToken::Text);
        Ok(true)
    }
}

impl GmlDocument<'_, '_> {
    /// Says whether there was a graph.
    fn read(&mut self) -> Result<bool> {
        let mut has_graph = false;
        while self.entry.read(&mut self.tokens, true)? {
            match (&*self.entry.key, self.entry.is_list) {
                ("graph", true) if has_graph => return Err(malformed("the file has a second graph")),
                ("graph", true) => has_graph = self.read_graph().map(|()| true)?,
                (_, true) => self.skip_list()?,
                _ => {}
            }
        }
        Ok(has_graph)
    }

    fn read_graph(&mut self) -> Result<()> {
        let mut values = PendingValues::default();
        while self.entry.read(&mut self.tokens, false)? {
            match (&*self.entry.key, self.entry.is_list) {
                ("node", true) => self.read_node()?,
                ("edge", true) => self.read_edge()?,
                ("directed", false) => self.graph.is_directed = self.truth()?,
                ("multigraph" | "hierarchic", false) => {}
                _ => self.attribute(OwnerKind::Graph, &mut values)?,
            }
        }
        self.graph.add(self.sink, PendingOwner::Graph, values)
    }

    fn read_node(&mut self) -> Result<()> {
        let (mut id, mut label, mut values) = (None, None, PendingValues::default());
        while self.entry.read(&mut self.tokens, false)? {
            match (&*self.entry.key, self.entry.is_list) {
                ("id", false) if id.is_some() => return Err(malformed("this node has a second `id`")),
                ("id", false) => id = Some(self.entry.value.clone()),
                (key, is_list) => {
                    if key == "label" && !is_list {
                        label = Some(self.entry.value.clone());
                    }
                    self.attribute(OwnerKind::Node, &mut values)?;
                }
            }
        }
        let id = id.filter(|id| !id.is_empty()).ok_or_else(|| malformed("this node has no `id`"))?;
        let node = self.graph.node(&id);
        if !self.graph.declare(node, label.as_deref()) {
            return Err(malformed(format!("two nodes have the id {}", excerpt(&id))));
        }
        self.graph.add(self.sink, PendingOwner::Node(node), values)
    }

    fn read_edge(&mut self) -> Result<()> {
        let (mut ends, mut is_undirected, mut values) = ([None; 2], None, PendingValues::default());
        while self.entry.read(&mut self.tokens, false)? {
            match (&*self.entry.key, self.entry.is_list) {
                (key @ ("source" | "target"), false) if !self.entry.value.is_empty() => {
                    if ends[usize::from(key == "target")].replace(self.graph.node(&self.entry.value)).is_some() {
                        return Err(malformed(format!("this edge has a second `{key}`")));
                    }
                }
                // Gephi gives each edge its direction, and an id.
                ("directed", false) => is_undirected = Some(!self.truth()?),
                ("id", false) => {}
                _ => self.attribute(OwnerKind::Edge, &mut values)?,
            }
        }
        let [Some(from), Some(to)] = ends else {
            return Err(malformed(format!(
                "this edge has no `{}`",
                if ends[0].is_none() { "source" } else { "target" }
            )));
        };
        self.graph.add(self.sink, PendingOwner::Edge { ends: [from, to], is_undirected }, values)
    }

    fn truth(&self) -> Result<bool> {
        match &*self.entry.value.to_lowercase() {
            "1" | "true" => Ok(true),
            "0" | "false" => Ok(false),
            other => Err(malformed(format!("expected 0 or 1 after `directed`, found {}", excerpt(other)))),
        }
    }

    /// Takes the current entry as an attribute.
    fn attribute(&mut self, kind: OwnerKind, values: &mut PendingValues) -> Result<()> {
        let Entry { key, written_key, value, is_list, is_text } = &self.entry;
        if *is_list {
            if !key.ends_with("graphics") && self.ignored.is_none() {
                self.ignored = Some((self.tokens.lines.number(), excerpt(written_key)));
            }
            return self.skip_list();
        }
        if value == LIST_START {
            return Ok(());
        }
        let key = self.attributes.named(kind, written_key)?;
        self.graph.add_value(self.sink, values, key, &if *is_text { value.into() } else { plain_number(value) })
    }

    fn skip_list(&mut self) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            depth = if self.entry.read(&mut self.tokens, false)? {
                depth + usize::from(self.entry.is_list)
            } else {
                depth - 1
            };
            if depth > GML_DEPTH {
                return Err(over_limit(format!("the lists of an attribute can be {GML_DEPTH} deep at most")));
            }
        }
        Ok(())
    }
}
