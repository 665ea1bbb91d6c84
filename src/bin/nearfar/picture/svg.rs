//! A picture as SVG that refers to nothing outside itself.

use std::f64::consts::TAU;
use std::fmt::{self, Display, Formatter};

use super::figure::{COLUMN_SIZE, Curve, Figure, HALO_RADIUS, LABEL_SIZE, NODE_RADIUS, text_size};
use super::geometry::{Point, Rectangle, in_rows, point};
use super::model::{LinkKind, NodeRole, Panel, PanelNode, Picture, short_line, short_name};
use super::palette::{FADED, HIGHLIGHT, INK, PAPER, Paint, Palette};

const MARGIN: f64 = 24.0;
const TITLE_SIZE: f64 = 17.0;
const LINE_HEIGHT: f64 = 18.0;

/// The panels of a gallery are shrunk to this size, and set this many to a row.
const THUMBNAIL: Point = point(220.0, 170.0);
const PANELS_PER_ROW: usize = 4;

/// The room for the sample before a name in the legend.
const SAMPLE_WIDTH: f64 = 26.0;

pub struct Svg<'p, 'a>(pub &'p Picture<'a>);

impl Display for Svg<'_, '_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Picture { title, panels } = self.0;
        let (title, palette) = (short_line(title), Palette::of(self.0));
        let figures = Vec::from_iter(panels.iter().map(Figure::of));
        let mut room =
            Rectangle::around(figures.iter().map(|it| Rectangle { centre: Point::default(), ..it.bounds })).size;
        if panels.len() > 1 {
            room = point(room.x.min(THUMBNAIL.x), room.y.min(THUMBNAIL.y));
        }
        let captions = panels.iter().flat_map(|panel| &panel.caption).map(|line| text_size(line, LABEL_SIZE).x);
        let lines = panels.iter().map(|panel| panel.caption.len()).max().unwrap_or(0);
        let cell = point(captions.fold(room.x, f64::max), room.y + LINE_HEIGHT * lines as f64);
        let row_width = (cell.x + MARGIN) * PANELS_PER_ROW as f64;
        let cells = in_rows(panels.iter().map(|_| cell), row_width, point(MARGIN, 1.5 * MARGIN));
        let body = Rectangle::around(cells.iter().copied()).size;

        let legend = legend(&palette);
        let sizes = legend.iter().map(|entry| text_size(&entry.name, LABEL_SIZE) + point(SAMPLE_WIDTH, 0.0));
        let width = body.x.max(text_size(&title, TITLE_SIZE).x).max(THUMBNAIL.x);
        let entries = in_rows(sizes, width, point(LINE_HEIGHT, 6.0));
        let key = Rectangle::around(entries.iter().copied()).size;
        let body_corner = point(MARGIN + (width - body.x) / 2.0, 2.0 * MARGIN + TITLE_SIZE);
        let key_corner = point(MARGIN, body_corner.y + body.y + MARGIN);
        let Point { x, y } = point(width.max(key.x) + 2.0 * MARGIN, key_corner.y + key.y + MARGIN);

        write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{x:.0}" height="{y:.0}" "#)?;
        writeln!(f, r#"viewBox="0 0 {x:.0} {y:.0}" font-family="Helvetica, Arial, sans-serif" role="img">"#)?;
        writeln!(f, r#"<title>{}</title><rect width="100%" height="100%" rx="8" fill="{PAPER}"/>"#, escaped(&title))?;
        let heading = TextStyle { size: TITLE_SIZE, is_bold: true, anchor: "start", ..LABEL };
        heading.write(f, &title, point(MARGIN, MARGIN + TITLE_SIZE / 2.0))?;
        for ((panel, figure), frame) in panels.iter().zip(&figures).zip(cells) {
            let top = body_corner + point(frame.centre.x, frame.corner().y);
            let scale = (room.x / figure.bounds.size.x).min(room.y / figure.bounds.size.y).min(1.0);
            let shift = top + point(0.0, room.y / 2.0) - figure.bounds.centre * scale;
            writeln!(f, r#"<g transform="translate({shift}) scale({scale:.3})">"#)?;
            graph(f, panel, figure, &palette)?;
            writeln!(f, "</g>")?;
            for (number, line) in panel.caption.iter().enumerate() {
                let style = if number == 0 {
                    TextStyle { is_bold: true, ..LABEL }
                } else {
                    TextStyle { paint: FADED, ..LABEL }
                };
                style.write(f, line, top + point(0.0, room.y + LINE_HEIGHT * (number as f64 + 0.8)))?;
            }
        }
        for (entry, frame) in legend.iter().zip(entries) {
            entry.write(f, key_corner + point(frame.corner().x, frame.centre.y))?;
        }
        writeln!(f, "</svg>")
    }
}

/// Draws a panel from back to front: highlights, links, nodes and text.
fn graph(f: &mut Formatter<'_>, panel: &Panel<'_>, figure: &Figure, palette: &Palette<'_>) -> fmt::Result {
    let (links, nodes) = (panel.links.iter().zip(&figure.curves), panel.nodes.iter().zip(&figure.points));
    for (_, curve) in links.clone().filter(|(link, _)| panel.is_highlighted(link)) {
        stroke(f, curve, HIGHLIGHT, 9.0)?;
    }
    for (node, &at) in nodes.clone() {
        match node.role {
            NodeRole::Centre => disc(f, at, HALO_RADIUS, HIGHLIGHT, "none")?,
            NodeRole::Witness => disc(f, at, NODE_RADIUS + 3.5, HIGHLIGHT, "none")?,
            _ => {}
        }
    }
    for (link, curve) in links.clone() {
        let paint = palette.stroke(link.relation);
        stroke(f, curve, paint, 1.6)?;
        if let (LinkKind::Directed, [.., before, tip]) = (&link.kind, curve.0) {
            let back = (before - tip).direction();
            let [left, right] = [4.0, -4.0].map(|side| tip + back * 9.0 + back.normal() * side);
            writeln!(f, r#"<path d="M{tip}L{left}L{right}z" fill="{paint}"/>"#)?;
        }
    }
    nodes.into_iter().try_for_each(|(node, &at)| shape(f, node, at, &palette.slices(node)))?;
    for (link, curve) in links {
        let style = TextStyle { size: COLUMN_SIZE, paint: FADED, ..LABEL };
        style.write_over_lines(f, &link.label(), curve.middle())?;
    }
    panel.nodes.iter().zip(&figure.labels).try_for_each(|(node, frame)| {
        TextStyle { is_bold: node.role == NodeRole::Centre, ..LABEL }.write_over_lines(f, &node.label(), frame.centre)
    })
}

fn shape(f: &mut Formatter<'_>, node: &PanelNode<'_>, at: Point, slices: &[Paint]) -> fmt::Result {
    writeln!(f, "<g><title>{}</title>", escaped(&node.tooltip()))?;
    if let NodeRole::Fact(_) = node.role {
        writeln!(f, r#"<path d="M{}h16v16h-16z" fill="{}"/>"#, at - point(8.0, 8.0), slices[0])?;
    } else if let [paint] = slices {
        disc(f, at, NODE_RADIUS, paint, INK)?;
    } else {
        for (number, paint) in slices.iter().enumerate() {
            let angles = [number, number + 1].map(|turn| TAU * turn as f64 / slices.len() as f64);
            let [from, to] = angles.map(|angle| at + point(angle.sin(), -angle.cos()) * NODE_RADIUS);
            writeln!(f, r#"<path d="M{at}L{from}A{NODE_RADIUS} {NODE_RADIUS} 0 0 1 {to}z" fill="{paint}"/>"#)?;
        }
        disc(f, at, NODE_RADIUS, "none", INK)?;
    }
    writeln!(f, "</g>")
}

fn disc(f: &mut Formatter<'_>, Point { x, y }: Point, radius: f64, fill: Paint, stroke: Paint) -> fmt::Result {
    writeln!(f, r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}" stroke="{stroke}"/>"#)
}

fn stroke(f: &mut Formatter<'_>, Curve([from, first, second, to]): &Curve, paint: Paint, width: f64) -> fmt::Result {
    writeln!(f, r#"<path d="M{from}C{first} {second} {to}" fill="none" stroke="{paint}" stroke-width="{width}"/>"#)
}

/// A name in the legend.
struct LegendEntry {
    name: String,
    paint: Paint,
    is_line: bool,
}

fn legend(palette: &Palette<'_>) -> Vec<LegendEntry> {
    let entry = |is_line| move |(name, &paint): (&&str, &Paint)| LegendEntry { name: short_name(name), paint, is_line };
    palette.fills.iter().map(entry(false)).chain(palette.strokes.iter().map(entry(true))).collect()
}

impl LegendEntry {
    fn write(&self, f: &mut Formatter<'_>, left: Point) -> fmt::Result {
        match self.is_line {
            true => writeln!(f, r#"<path d="M{left}h20" stroke="{}" stroke-width="2.5"/>"#, self.paint)?,
            false => disc(f, left + point(12.0, 0.0), 7.0, self.paint, INK)?,
        }
        TextStyle { anchor: "start", ..LABEL }.write(f, &self.name, left + point(SAMPLE_WIDTH, 0.0))
    }
}

#[derive(Clone, Copy)]
struct TextStyle {
    size: f64,
    paint: Paint,
    is_bold: bool,
    anchor: &'static str,
    /// The width of a margin of paper round each letter.
    outline: Option<f64>,
}

const LABEL: TextStyle = TextStyle { size: LABEL_SIZE, paint: INK, is_bold: false, anchor: "middle", outline: None };

impl TextStyle {
    /// Writes `text` so that `at` is halfway up its letters.
    fn write(self, f: &mut Formatter<'_>, text: &str, at: Point) -> fmt::Result {
        let (TextStyle { size, paint, anchor, .. }, Point { x, y }) = (self, at + point(0.0, 0.35 * self.size));
        write!(f, r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" text-anchor="{anchor}" fill="{paint}""#)?;
        if self.is_bold {
            write!(f, r#" font-weight="bold""#)?;
        }
        if let Some(width) = self.outline {
            write!(f, r#" stroke="{PAPER}" stroke-width="{width}" stroke-linejoin="round" paint-order="stroke""#)?;
        }
        writeln!(f, ">{}</text>", escaped(text))
    }

    fn write_over_lines(self, f: &mut Formatter<'_>, text: &str, at: Point) -> fmt::Result {
        if text.is_empty() { Ok(()) } else { TextStyle { outline: Some(self.size / 3.0), ..self }.write(f, text, at) }
    }
}

/// Escapes text for use between tags. No text from the data goes into an attribute.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
