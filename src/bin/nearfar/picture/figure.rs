//! A panel in pixels: its nodes, the curves between them, and labels where they cover least.

use std::collections::BTreeMap;

use unicode_width::UnicodeWidthStr;

use super::geometry::{Point, Rectangle, point};
use super::layout;
use super::model::{Link, NodeRole, Panel, PanelNode};

pub const NODE_RADIUS: f64 = 9.0;
pub const HALO_RADIUS: f64 = 16.0;
pub const LABEL_SIZE: f64 = 13.0;
pub const COLUMN_SIZE: f64 = 10.0;

/// The length of a link between nodes with no labels, and the most that labels add to it.
const BARE_LINK: f64 = 44.0;
const MOST_FOR_LABELS: f64 = 70.0;

/// The distance between the middles of links that join the same nodes.
const LANE: f64 = 14.0;

/// Where a label may lie from its node, the best first.
const SIDES: [Point; 8] = [
    point(0.0, 1.0),
    point(0.0, -1.0),
    point(1.0, 0.0),
    point(-1.0, 0.0),
    point(1.0, 1.0),
    point(-1.0, 1.0),
    point(1.0, -1.0),
    point(-1.0, -1.0),
];

/// Text that covers a node or other text is as bad as text across this many links.
const OVERLAP_PENALTY: usize = 5;

pub struct Figure {
    /// The centre of each node.
    pub points: Vec<Point>,
    /// The frame of each node's label.
    pub labels: Vec<Rectangle>,
    /// The curve of each link.
    pub curves: Vec<Curve>,
    pub bounds: Rectangle,
}

/// A cubic Bézier curve, from the edge of one node to the edge of another.
pub struct Curve(pub [Point; 4]);

impl Curve {
    pub fn middle(&self) -> Point {
        let [from, first, second, to] = self.0;
        (from + to + (first + second) * 3.0) * 0.125
    }

    /// The links between the same nodes have one lane each, counted from zero.
    fn new([from, to]: [Point; 2], lane: usize, lanes: usize) -> Self {
        let span = to - from;
        let [first, second] = if span.length() == 0.0 {
            let radius = 3.2 * NODE_RADIUS + LANE * lane as f64;
            [from + point(-0.8, -1.2) * radius, from + point(0.8, -1.2) * radius]
        } else {
            // Both directions count their lanes from the same side.
            let side = span.direction().normal() * if (span.x, span.y) < (0.0, 0.0) { -LANE } else { LANE };
            let bulge = side * (lane as f64 - (lanes - 1) as f64 / 2.0);
            [from + span * 0.35 + bulge, from + span * 0.65 + bulge]
        };
        let edge = |centre: Point, toward: Point| centre + (toward - centre).direction() * NODE_RADIUS;
        Curve([edge(from, first), first, second, edge(to, second)])
    }
}

/// The width and height of a text. It is an estimate, since the viewer chooses the font.
pub fn text_size(text: &str, font_size: f64) -> Point {
    point(0.62 * text.width() as f64, 1.15) * font_size
}

impl Figure {
    pub fn of(panel: &Panel<'_>) -> Self {
        let sizes = Vec::from_iter(panel.nodes.iter().map(|node| text_size(&node.label(), LABEL_SIZE)));
        let columns = Vec::from_iter(panel.links.iter().map(|link| text_size(&link.label(), COLUMN_SIZE)));
        let mean_width = |sizes: &[Point]| sizes.iter().map(|it| it.x).sum::<f64>() / sizes.len().max(1) as f64;
        let scale = BARE_LINK + (0.7 * mean_width(&sizes) + 1.5 * mean_width(&columns)).min(MOST_FOR_LABELS);

        let mut bundles = BTreeMap::<[usize; 2], Vec<usize>>::new();
        let pair = |Link { ends: [one, other], .. }: &Link<'_>| [*one.min(other), *one.max(other)];
        panel.links.iter().enumerate().for_each(|(place, link)| bundles.entry(pair(link)).or_default().push(place));
        let pairs = Vec::from_iter(bundles.keys().copied().filter(|[one, other]| one != other));
        let points = Vec::from_iter(layout::arrange(panel.nodes.len(), &pairs).into_iter().map(|at| at * scale));
        let curves = Vec::from_iter(panel.links.iter().enumerate().map(|(place, link)| {
            let bundle = &bundles[&pair(link)];
            Curve::new(link.ends.map(|end| points[end]), bundle.partition_point(|&it| it < place), bundle.len())
        }));

        let discs = panel.nodes.iter().zip(&points).map(|(node, &at)| Rectangle::square(at, 2.0 * node.radius()));
        let mut taken = Vec::from_iter(discs);
        let middles = curves.iter().zip(columns).map(|(curve, size)| Rectangle { centre: curve.middle(), size });
        taken.extend(middles.clone().filter(|it| it.size.x > 0.0));
        let labels = Vec::from_iter(sizes.into_iter().enumerate().map(|(node, size)| {
            let label = place_label(taken[node], size, &taken, &curves);
            taken.extend((size.x > 0.0).then_some(label));
            label
        }));
        let bounds = Rectangle::around(taken.into_iter().chain(middles));
        Figure { points, labels, curves, bounds }
    }
}

fn place_label(node: Rectangle, size: Point, taken: &[Rectangle], curves: &[Curve]) -> Rectangle {
    let at = |side: Point| {
        let centre = node.centre + side.direction() * (node.size.x / 2.0 + 2.0);
        Rectangle { centre: centre + point(side.x * size.x, side.y * size.y) * 0.5, size }
    };
    let penalty = |label: &Rectangle| {
        let crosses = |curve: &&Curve| curve.0.windows(2).any(|ends| label.is_crossed_by([ends[0], ends[1]]));
        let covers = |other: &&Rectangle| (other.centre - node.centre).length() > 0.0 && label.overlaps(**other);
        OVERLAP_PENALTY * taken.iter().filter(covers).count() + curves.iter().filter(crosses).count()
    };
    SIDES.into_iter().map(at).min_by_key(penalty).unwrap_or(node)
}

impl PanelNode<'_> {
    /// The radius of the node with its halo or outline.
    fn radius(&self) -> f64 {
        if self.role == NodeRole::Centre { HALO_RADIUS } else { NODE_RADIUS + 1.0 }
    }
}
