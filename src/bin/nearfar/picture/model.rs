//! Pictures of data. `neighbourhood` and `gallery` say what is in one, and `svg` and `dot` write it.

use nearfar::{Reader, Source};

use crate::format::visible;

/// The characters of a name that are drawn.
pub const NAME_LENGTH: usize = 24;

/// The characters of a title or a tooltip.
pub const LINE_LENGTH: usize = 100;

pub struct Picture<'a> {
    pub title: String,
    pub panels: Vec<Panel<'a>>,
}

impl<'a> Picture<'a> {
    pub fn nodes(&self) -> impl Iterator<Item = &Node<'a>> {
        self.panels.iter().flat_map(|panel| &panel.nodes)
    }
}

/// One graph, with lines of text below it.
#[derive(Default)]
pub struct Panel<'a> {
    pub caption: Vec<String>,
    pub nodes: Vec<Node<'a>>,
    pub links: Vec<Link<'a>>,
}

/// An element, or a fact that is no line between two elements.
#[derive(Default)]
pub struct Node<'a> {
    /// Empty in a type, whose elements have no names.
    pub name: String,
    pub role: Role<'a>,
    /// The variables that have this value in the answer.
    pub variables: Vec<&'a str>,
    pub colours: Vec<&'a str>,
    /// Its facts within the radius for which there was no room.
    pub left_out: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role<'a> {
    /// What the picture is of.
    Centre,
    /// A witness, a counterexample or a step of a path.
    Evidence,
    #[default]
    Bystander,
    /// A fact of this relation.
    Fact(&'a str),
}

pub struct Link<'a> {
    /// Places among the nodes of the panel.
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
    /// A fact is a colour, a line or a node of its own. Each cell is the place of a node, or null.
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
                self.nodes.push(Node { role: Role::Fact(relation), ..Node::default() });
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

    /// Does the link join two elements of the answer or of its evidence?
    pub fn is_highlighted(&self, link: &Link<'_>) -> bool {
        let is_marked = |node: usize| matches!(self.nodes[node].role, Role::Centre | Role::Evidence);
        link.ends[0] != link.ends[1] && link.ends.into_iter().all(is_marked)
    }
}

impl Node<'_> {
    /// What stands beside it, such as `x = harbour (+3)`.
    pub fn label(&self) -> String {
        let names = self.variables.iter().copied().chain([&*self.name]).map(|it| shortened(it, NAME_LENGTH));
        let label = Vec::from_iter(names).join(" = ");
        if self.left_out == 0 { label } else { format!("{label} (+{})", self.left_out) }
    }

    pub fn tooltip(&self) -> String {
        let name = shortened(if let Role::Fact(relation) = self.role { relation } else { &self.name }, LINE_LENGTH);
        let colours = shortened(&self.colours.join(", "), LINE_LENGTH);
        if name.is_empty() || colours.is_empty() { name + &colours } else { format!("{name}: {colours}") }
    }
}

/// Every element of a graph has this colour, so it seldom tells anything.
pub fn is_vertex(colour: &str) -> bool {
    colour.eq_ignore_ascii_case("vertex")
}

/// At most `length` characters of `text`, with those that cannot be drawn spelled out.
pub fn shortened(text: &str, length: usize) -> String {
    let kept = match text.char_indices().nth(length) {
        Some(_) => text.chars().take(length - 1).chain(['…']).collect(),
        None => text.to_owned(),
    };
    // XML has no way to write these two.
    visible(&kept).replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}")
}
