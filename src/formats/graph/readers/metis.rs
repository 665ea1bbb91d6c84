//! METIS: `VERTICES EDGES [FORMAT [WEIGHTS]]`, then a line for each vertex with its neighbours, blank if it has none.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use crate::Result;
use crate::formats::graph::numbered::{DeclaredCount, LineScanner, NumberedVertices};
use crate::formats::graph::sink::GraphSink;
use crate::formats::rows::is_comment;
use crate::formats::spelling::is_float;
use crate::formats::{Lines, malformed};

/// The lines that recognition looks at.
const SAMPLE_LINES: usize = 200;

/// This many edges that are listed at both their ends are no accident.
const CONVINCING_EDGES: usize = 8;

const OTHER_FORMAT: &str = "if this is no METIS file, `--graph-format` names its format";

struct MetisHeader {
    vertices: u64,
    edges: u64,
    /// How many sizes and weights the line of a vertex starts with.
    leading: u64,
    has_edge_weights: bool,
}

impl MetisHeader {
    fn parse(line: &str) -> Option<Self> {
        let (vertices, edges, format, weights) = match LineScanner::new(line).numbers()?[..] {
            [vertices, edges] => (vertices, edges, 0, 0),
            [vertices, edges, format] => (vertices, edges, format, 1),
            [vertices, edges, format, weights] => (vertices, edges, format, weights.max(1)),
            _ => return None,
        };
        let [sizes, vertex_weights, edge_weights] = [format / 100, format / 10 % 10, format % 10];
        let leading = sizes.saturating_add(vertex_weights.saturating_mul(weights));
        let header = MetisHeader { vertices, edges, leading, has_edge_weights: edge_weights == 1 };
        (sizes.max(vertex_weights).max(edge_weights) <= 1).then_some(header)
    }

    /// Puts the neighbours that a line lists in `found`, if it is well formed.
    #[inline]
    fn neighbours(&self, line: &str, found: &mut Vec<u64>) -> Option<()> {
        let mut words = LineScanner::new(line);
        let weight = |words: &mut LineScanner<'_>| {
            words.number().map(drop).or_else(|| words.next().filter(|word| is_float(word)).map(drop))
        };
        found.clear();
        (0..self.leading).try_for_each(|_| weight(&mut words))?;
        while !words.is_done() {
            found.push(words.number().filter(|number| (1..=self.vertices).contains(number))?);
            if self.has_edge_weights {
                weight(&mut words)?;
            }
        }
        Some(())
    }
}

/// Moves to the line of the next vertex.
fn advance(lines: &mut Lines) -> Result<bool> {
    while lines.advance()? {
        if !is_comment(lines.line().trim_start()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Do the lines after the current one agree with it as a header, and with each other, as no edge list would?
pub fn is_likely(lines: &mut Lines) -> bool {
    let Some(header) = MetisHeader::parse(lines.line()) else { return false };
    let width = LineScanner::new(lines.line()).count();
    let (mut lists, mut is_ragged) = (Vec::new(), false);
    while lists.len() < SAMPLE_LINES && advance(lines).is_ok_and(|more| more) {
        let mut list = Vec::new();
        if lists.len() as u64 >= header.vertices && lines.line().trim().is_empty() {
            continue;
        } else if header.neighbours(lines.line(), &mut list).is_none() {
            return false;
        }
        is_ragged |= ![0, width].contains(&LineScanner::new(lines.line()).count());
        list.sort_unstable();
        lists.push(list);
    }
    let arcs = || lists.iter().zip(1..).flat_map(|(list, from)| list.iter().map(move |&to| (from, to)));
    let answers = arcs().filter_map(|(from, to): (u64, u64)| {
        Some(from != to && lists.get(to as usize - 1)?.binary_search(&from).is_ok())
    });
    let Some(mutual) = answers.map(|is_mutual| is_mutual.then_some(1)).sum::<Option<usize>>() else { return false };
    let is_whole = mutual > 0 && Some(arcs().count() as u64) == header.edges.checked_mul(2);
    let is_convincing = is_ragged || mutual >= 2 * CONVINCING_EDGES;
    lists.len() as u64 <= header.vertices && if lists.len() < SAMPLE_LINES { is_whole } else { is_convincing }
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines) -> Result<()> {
    lines.advance_past(is_comment)?;
    let header = MetisHeader::parse(lines.line())
        .ok_or_else(|| lines.expected("`VERTICES EDGES [FORMAT [WEIGHTS]]`").with_hint(OTHER_FORMAT))?;
    let vertices = NumberedVertices::declare(sink, lines, header.vertices)?;
    let edges = DeclaredCount::new(lines, header.edges, "edge");
    // The hash of each edge is added at one end and taken off at the other, so that lists which agree leave zero.
    let (mut from, mut ends, mut loops, mut balance, mut list) = (0, 0u64, 0, 0u64, Vec::new());
    while advance(lines)? {
        if from == header.vertices {
            if lines.line().trim().is_empty() {
                continue;
            }
            return Err(lines.expected(&format!("the end after {from} vertices")).with_hint(OTHER_FORMAT));
        }
        from += 1;
        header.neighbours(lines.line(), &mut list).ok_or_else(|| {
            let weights = if header.leading > 0 || header.has_edge_weights { ", and weights" } else { "" };
            lines.expected(&format!("vertices from 1 to {}{weights}", header.vertices)).with_hint(OTHER_FORMAT)
        })?;
        let source = vertices.vertex(sink, 0, from)?;
        for &to in &list {
            let hash = FixedState::default().hash_one([from.min(to), from.max(to)]);
            if from != to {
                balance = balance.wrapping_add(if from < to { hash } else { hash.wrapping_neg() });
            }
            (ends, loops) = (ends + 1, loops + u64::from(from == to));
            let target = vertices.vertex(sink, 1, to)?;
            sink.edge([source, target], false)?;
        }
    }
    if balance != 0 && ends == edges.count {
        lines.notice(edges.line, "each edge is listed at one end only, so it was taken to start there");
        return Ok(());
    }
    let found = if ends / 2 == edges.count { edges.count } else { (ends + loops) / 2 };
    edges.check(lines, found).map_err(|error| error.with_hint(OTHER_FORMAT))?;
    if balance != 0 {
        return Err(malformed("some edge is listed at only one of its ends").with_hint(OTHER_FORMAT));
    }
    Ok(())
}
