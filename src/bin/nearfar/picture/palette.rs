//! Which relation has which paint.

use std::collections::{BTreeMap, BTreeSet};

use super::model::{NodeRole, PanelNode, Picture};

pub type Paint = &'static str;

pub const PAPER: Paint = "#ffffff";
pub const INK: Paint = "#1f2933";
pub const FADED: Paint = "#66727f";
pub const HIGHLIGHT: Paint = "#ffd95e";
const UNCOLOURED: Paint = "#e4e8ec";

/// A colour that has one of these names gets its paint. The others get those left, in order.
const FILLS: [(&str, Paint); 10] = [
    ("blue", "#2f7ed8"),
    ("red", "#e0483e"),
    ("green", "#2fa46a"),
    ("purple", "#9160c9"),
    ("orange", "#f28e2b"),
    ("cyan", "#55c6dc"),
    ("pink", "#f08fc0"),
    ("brown", "#96674a"),
    ("yellow", "#e6cf22"),
    ("black", "#30363d"),
];

const STROKES: [Paint; 8] = ["#8793a0", "#1b8f8f", "#c9622c", "#7c5cc4", "#5f9a2b", "#cc4f8f", "#2f66b3", "#a08618"];

/// The paints of a picture's unary relations (`fills`) and of its others. They are used again when they run out.
pub struct Palette<'a> {
    pub fills: BTreeMap<&'a str, Paint>,
    pub strokes: BTreeMap<&'a str, Paint>,
}

impl<'a> Palette<'a> {
    pub fn of(picture: &Picture<'a>) -> Self {
        let colours = BTreeSet::from_iter(picture.nodes().flat_map(|node| node.colours.iter().copied()));
        let own = |name: &str| FILLS.iter().find(|fill| name.eq_ignore_ascii_case(fill.0)).map(|fill| fill.1);
        let taken = Vec::from_iter(colours.iter().filter_map(|name| own(name)));
        let all = FILLS.iter().map(|fill| fill.1);
        let mut left = all.clone().filter(|paint| !taken.contains(paint)).chain(all.cycle());
        let fills = colours.iter().filter_map(|&name| Some((name, own(name).or_else(|| left.next())?))).collect();
        let relations = picture.panels.iter().flat_map(|panel| &panel.links).map(|link| link.relation);
        let strokes = BTreeSet::from_iter(relations).into_iter().zip(STROKES.into_iter().cycle()).collect();
        Palette { fills, strokes }
    }

    pub fn stroke(&self, relation: &str) -> Paint {
        self.strokes.get(relation).unwrap_or(&FADED)
    }

    /// The paint of each slice of a node. There is one at least.
    pub fn slices(&self, node: &PanelNode<'_>) -> Vec<Paint> {
        match node.role {
            NodeRole::Fact(relation) => vec![self.stroke(relation)],
            _ if node.colours.is_empty() => vec![UNCOLOURED],
            _ => node.colours.iter().map(|name| self.fills[name]).collect(),
        }
    }
}
