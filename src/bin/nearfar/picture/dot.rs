//! A picture in the language of Graphviz, which does its own layout.

use std::fmt::{self, Display, Formatter};

use super::model::{LinkKind, NodeRole, Panel, PanelNode, Picture, short_line, short_name};
use super::palette::{FADED, HIGHLIGHT, INK, Palette};

pub struct Dot<'p, 'a>(pub &'p Picture<'a>);

impl Display for Dot<'_, '_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (Picture { title, panels }, palette) = (self.0, Palette::of(self.0));
        // Of the two force-directed layouts, only `fdp` draws clusters.
        let layout = if panels.len() > 1 { "fdp" } else { "neato" };
        writeln!(f, "digraph {{")?;
        write!(f, "  graph [label={}, labelloc=t, fontname=Helvetica, ", quoted(&[short_line(title)]))?;
        writeln!(f, "layout={layout}, overlap=false, splines=true, sep=\"+12\"]")?;
        writeln!(f, r#"  node [fontname=Helvetica, fontsize=11, style=filled, color="{INK}", width=0.3, height=0.3]"#)?;
        writeln!(f, r#"  edge [fontname=Helvetica, fontsize=9, fontcolor="{FADED}", arrowsize=0.7, len=1.3]"#)?;
        for (number, panel) in panels.iter().enumerate() {
            match &panel.caption[..] {
                [] => writeln!(f, "  {{")?,
                lines => {
                    writeln!(f, "  subgraph cluster_{number} {{\n    graph [label={}, labelloc=b]", quoted(lines))?
                }
            }
            for (place, node) in panel.nodes.iter().enumerate() {
                write!(f, "    n{number}_{place} ")?;
                attributes(f, node, &palette)?;
            }
            links(f, number, panel, &palette)?;
            writeln!(f, "  }}")?;
        }
        writeln!(f, "}}")
    }
}

/// Writes a node's attributes. DOT has no legend, so the label names the node's colours.
fn attributes(f: &mut Formatter<'_>, node: &PanelNode<'_>, palette: &Palette<'_>) -> fmt::Result {
    if let NodeRole::Fact(relation) = node.role {
        return writeln!(f, "[label={}, shape=box, style=solid]", quoted(&[short_name(relation)]));
    }
    let mut lines = vec![node.label(), short_line(&node.colours.join(", "))];
    lines.retain(|line| !line.is_empty());
    // Half transparent, so that the label can be read.
    let slices = Vec::from_iter(palette.slices(node).iter().map(|paint| format!("{paint}80")));
    write!(f, r#"[label={}, fillcolor="{}""#, quoted(&lines), slices.join(":"))?;
    if slices.len() > 1 {
        write!(f, ", style=wedged")?;
    }
    match node.role {
        NodeRole::Centre => writeln!(f, r#", color="{HIGHLIGHT}", penwidth=7]"#),
        NodeRole::Witness => writeln!(f, r#", color="{HIGHLIGHT}", penwidth=3]"#),
        _ => writeln!(f, "]"),
    }
}

fn links(f: &mut Formatter<'_>, number: usize, panel: &Panel<'_>, palette: &Palette<'_>) -> fmt::Result {
    panel.links.iter().try_for_each(|link| {
        let label = match link.kind {
            LinkKind::Column(_) => link.label(),
            _ if palette.strokes.len() > 1 => short_name(link.relation),
            _ => String::new(),
        };
        let direction = if let LinkKind::Directed = link.kind { "forward" } else { "none" };
        let (paint, width) =
            if panel.is_highlighted(link) { (HIGHLIGHT, 4) } else { (palette.stroke(link.relation), 1) };
        let [from, to] = link.ends;
        write!(f, "    n{number}_{from} -> n{number}_{to} ")?;
        writeln!(f, r#"[label={}, dir={direction}, color="{paint}", penwidth={width}]"#, quoted(&[label]))
    })
}

/// These lines as one label. Graphviz reads both backslashes and HTML entities in one.
fn quoted(lines: &[String]) -> String {
    let escaped = |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", Vec::from_iter(lines.iter().map(escaped)).join("\\n"))
}
