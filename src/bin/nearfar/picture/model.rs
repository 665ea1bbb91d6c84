//! What a picture shows, with no positions and no paint: panels of nodes and links, and their texts.

use nearfar::{Reader, Source};

use crate::terminal::visible;

pub struct Picture<'a> {
    pub title: String,
    pub panels: Vec<Panel<'a>>,
}

impl<'a> Picture<'a> {
    pub fn nodes(&self) -> impl Iterator<Item = &PanelNode<'a>> {
        self.panels.iter().flat_map(|panel| &panel.nodes)
    }
}

/// One graph, with lines of text below it.
#[derive(Default)]
pub struct Panel<'a> {
    pub caption: Vec<String>,
    pub nodes: Vec<PanelNode<'a>>,
    pub links: Vec<Link<'a>>,
}

/// An element, or a fact that is no line between two elements.
#[derive(Default)]
pub struct PanelNode<'a> {
    /// Empty in a type, whose elements have no names.
    pub name: String,
    pub role: NodeRole<'a>,
    /// The variables that have this value in the answer.
    pub variables: Vec<&'a str>,
    /// The unary relations and queries that hold for it.
    pub colours: Vec<&'a str>,
    /// How many of its facts within the radius are not drawn, for lack of room.
    pub left_out: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum NodeRole<'a> {
    /// What the picture is of.
    Centre,
    /// A witness, a counterexample or a step of a path.
    Witness,
    #[default]
    Other,
    /// A fact of this relation.
    Fact(&'a str),
}

pub struct Link<'a> {
    /// Indexes in the panel's `nodes`.
    pub ends: [usize; 2],
    pub relation: &'a str,
    pub kind: LinkKind,
}

pub enum LinkKind {
    Symmetric,
    Directed,
    /// From a fact to its value in the column of this name.
    Column(String),
}

impl<'a> Panel<'a> {
    /// Adds a fact as a colour, a line or a node of its own. Each cell is the index of a node, or null.
    pub fn add_fact(&mut self, db: &'a Reader, source: Source, cells: &[Option<usize>]) {
        let relation = db.name(source).unwrap_or_default();
        match *cells {
            [Some(node)] => self.nodes[node].colours.push(relation),
            [Some(from), Some(to)] => {
                let is_symmetric = matches!(source, Source::Relation(it) if db.is_symmetric(it));
                let kind = if is_symmetric { LinkKind::Symmetric } else { LinkKind::Directed };
                self.links.push(Link { ends: [from, to], relation, kind });
            }
            _ => {
                let (fact, names) = (self.nodes.len(), db.columns(source));
                self.nodes.push(PanelNode { role: NodeRole::Fact(relation), ..PanelNode::default() });
                self.links.extend(cells.iter().enumerate().filter_map(|(column, cell)| {
                    let name = names.get(column).map_or_else(|| (column + 1).to_string(), |name| name.clone());
                    Some(Link { ends: [fact, (*cell)?], relation, kind: LinkKind::Column(name) })
                }));
            }
        }
    }

    pub fn hide_vertex(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.colours.retain(|colour| !is_vertex(colour)));
    }

    /// Does the link join two elements that are each a centre or a witness?
    pub fn is_highlighted(&self, link: &Link<'_>) -> bool {
        let is_marked = |node: usize| matches!(self.nodes[node].role, NodeRole::Centre | NodeRole::Witness);
        link.ends[0] != link.ends[1] && link.ends.into_iter().all(is_marked)
    }
}

impl PanelNode<'_> {
    /// The text beside the node, such as `x = harbour (+3)`.
    pub fn label(&self) -> String {
        let names = self.variables.iter().copied().chain([&*self.name]).map(short_name);
        let label = Vec::from_iter(names).join(" = ");
        if self.left_out == 0 { label } else { format!("{label} (+{})", self.left_out) }
    }

    pub fn tooltip(&self) -> String {
        let name = short_line(if let NodeRole::Fact(relation) = self.role { relation } else { &self.name });
        let colours = short_line(&self.colours.join(", "));
        if name.is_empty() || colours.is_empty() { name + &colours } else { format!("{name}: {colours}") }
    }
}

impl Link<'_> {
    pub fn label(&self) -> String {
        if let LinkKind::Column(name) = &self.kind { short_name(name) } else { String::new() }
    }
}

/// Is this the colour `vertex`? Every element of a graph has it, so it is seldom worth drawing.
pub fn is_vertex(colour: &str) -> bool {
    colour.eq_ignore_ascii_case("vertex")
}

/// A name, cut to what fits beside a node.
pub fn short_name(text: &str) -> String {
    shortened(text, 24)
}

/// A title or a tooltip, cut to one line.
pub fn short_line(text: &str) -> String {
    shortened(text, 100)
}

/// At most `length` characters of `text`, with those that cannot be drawn spelled out.
fn shortened(text: &str, length: usize) -> String {
    let kept = match text.char_indices().nth(length) {
        Some(_) => text.chars().take(length - 1).chain(['…']).collect(),
        None => text.to_owned(),
    };
    // XML has no way to write these two.
    visible(&kept).replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}")
}
