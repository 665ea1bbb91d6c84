//! The commonest neighbourhood types, side by side.

use nearfar::{Census, Reader, Type};

use super::model::{NodeRole, Panel, PanelNode, Picture, is_vertex, short_name};
use crate::terminal::grouped;

/// A ball with more nodes would be a blot at the size of a panel.
const MOST_NODES: usize = 300;

const TOO_LARGE: &str = "too large to draw";

pub fn gallery<'a>(db: &'a Reader, census: Census<'a>, most: usize) -> Picture<'a> {
    let (types, radius) = (census.commonest(), census.options().radius());
    let elements = types.iter().map(Type::size).sum();
    let title = match types.len() {
        1 => format!("The one type of radius {radius}"),
        all if all <= most => format!("All {all} types of radius {radius}"),
        all => format!("The commonest {most} of {} types of radius {radius}", grouped(all)),
    };
    let mut picture = Picture { title, panels: types.iter().take(most).map(|it| panel(db, it, elements)).collect() };
    // If only some elements are vertices, that may be all that tells two types apart.
    let drawn = picture.panels.iter().filter(|panel| !panel.caption.iter().any(|line| line == TOO_LARGE));
    let mut nodes = drawn.flat_map(|panel| &panel.nodes).filter(|node| !matches!(node.role, NodeRole::Fact(_)));
    if nodes.all(|node| node.colours.iter().any(|colour| is_vertex(colour))) {
        picture.panels.iter_mut().for_each(Panel::hide_vertex);
    }
    picture
}

fn panel<'a>(db: &'a Reader, its_type: &Type<'_>, elements: usize) -> Panel<'a> {
    let centre = || PanelNode { role: NodeRole::Centre, ..PanelNode::default() };
    let whole = its_type.ball().map(|ball| {
        let nodes = [centre()].into_iter().chain((1..ball.elements).map(|_| PanelNode::default())).collect();
        let mut panel = Panel { nodes, ..Panel::default() };
        ball.facts.iter().for_each(|fact| panel.add_fact(db, fact.relation.into(), &fact.cells));
        panel
    });
    let too_large = || Panel { nodes: vec![centre()], links: Vec::new(), caption: vec![TOO_LARGE.into()] };
    let mut panel = whole.filter(|panel| panel.nodes.len() <= MOST_NODES).unwrap_or_else(too_large);
    let share = 100.0 * its_type.size() as f64 / elements as f64;
    let example = short_name(&its_type.example().text());
    panel.caption.splice(..0, [format!("{} ({share:.1}%)", grouped(its_type.size())), format!("such as {example}")]);
    panel
}
