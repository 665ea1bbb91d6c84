//! KONECT's edge lists: `% sym unweighted`, perhaps `% EDGES VERTICES VERTICES`, then one edge a line.

use crate::Result;
use crate::formats::Lines;
use crate::formats::graph::numbered::{DeclaredCount, LineScanner, NumberedVertices};
use crate::formats::graph::sink::GraphSink;
use crate::formats::rows::is_comment;

/// The kind of graph that a first line declares: undirected (`sym`), directed (`asym`) or bipartite (`bip`).
pub fn declared_kind(line: &str) -> Option<&'static str> {
    let word = LineScanner::new(line.trim_start().strip_prefix('%')?).next()?;
    ["sym", "asym", "bip"].into_iter().find(|&kind| kind == word)
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines) -> Result<()> {
    lines.advance_past(|_| false)?;
    let kind = declared_kind(lines.line()).ok_or_else(|| lines.expected("`% sym`, `% asym` or `% bip`"))?;
    let sizes = lines.peek(|lines| {
        lines.advance().ok()?;
        <[u64; 3]>::try_from(LineScanner::new(lines.line().strip_prefix('%')?).numbers()?).ok()
    });
    if sizes.is_some() {
        lines.advance()?;
    }
    let edges = sizes.map(|[edges, ..]| DeclaredCount::new(lines, edges, "edge"));
    let vertices = match sizes.map(|[_, rows, columns]| [rows, columns]) {
        counts if kind == "bip" => Some(NumberedVertices::bipartite(sink, lines, counts)?),
        Some([rows, columns]) => Some(NumberedVertices::declare(sink, lines, rows.max(columns))?),
        None => None,
    };
    let (mut found, is_undirected) = (0, kind == "sym");
    while lines.advance_past(is_comment)? {
        let mut words = LineScanner::new(lines.line());
        let mut named_end =
            || sink.vertex(words.next().ok_or_else(|| lines.expected("the two ends of an edge"))?.into());
        let ends = match vertices {
            Some(vertices) => vertices.read_ends(sink, lines, &mut words)?,
            None => [named_end()?, named_end()?],
        };
        sink.edge(ends, is_undirected)?;
        found += 1;
    }
    // KONECT counts edges with or without their repeats, so a difference is no error.
    if let Some(edges) = edges.filter(|edges| edges.count != found) {
        lines.notice(edges.line, &edges.difference(found));
    }
    Ok(())
}
