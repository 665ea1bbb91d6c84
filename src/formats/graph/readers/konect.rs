//! KONECT's edge lists: `% sym unweighted`, perhaps `% EDGES VERTICES VERTICES`, then one edge a line.

use crate::Result;
use crate::formats::Lines;
use crate::formats::graph::numbered::{DeclaredCount, LineScanner, Numbering};
use crate::formats::graph::sink::GraphSink;
use crate::formats::rows::is_comment;

#[derive(Clone, Copy, PartialEq)]
pub enum NetworkKind {
    Undirected,
    Directed,
    Bipartite,
}

impl NetworkKind {
    /// What the first line of a file declares.
    pub fn of(line: &str) -> Option<Self> {
        match LineScanner::new(line.trim_start().strip_prefix('%')?).next()? {
            "sym" => Some(NetworkKind::Undirected),
            "asym" => Some(NetworkKind::Directed),
            "bip" => Some(NetworkKind::Bipartite),
            _ => None,
        }
    }
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines) -> Result<()> {
    lines.advance_past(|_| false)?;
    let kind = NetworkKind::of(lines.line()).ok_or_else(|| lines.expected("`% sym`, `% asym` or `% bip`"))?;
    let sizes = lines.peek(|lines| {
        lines.advance().ok()?;
        <[u64; 3]>::try_from(LineScanner::new(lines.line().strip_prefix('%')?).numbers()?).ok()
    });
    if sizes.is_some() {
        lines.advance()?;
    }
    let edges = sizes.map(|[edges, ..]| DeclaredCount::new(lines, edges, "edge"));
    let vertices = match sizes.map(|[_, rows, columns]| [rows, columns]) {
        counts if kind == NetworkKind::Bipartite => Some(Numbering::bipartite(sink, lines, counts)?),
        Some([rows, columns]) => Some(Numbering::declare(sink, lines, rows.max(columns))?),
        None => None,
    };
    let mut found = 0;
    while lines.advance_past(is_comment)? {
        let mut words = LineScanner::new(lines.line());
        let mut named_end =
            || sink.vertex(words.next().ok_or_else(|| lines.expected("the two ends of an edge"))?.into());
        let ends = match vertices {
            Some(vertices) => vertices.read_ends(sink, lines, &mut words)?,
            None => [named_end()?, named_end()?],
        };
        sink.edge(ends, kind == NetworkKind::Undirected)?;
        found += 1;
    }
    // KONECT counts edges with or without their repeats, so a difference is no error.
    if let Some(edges) = edges.filter(|edges| edges.count != found) {
        lines.notice(edges.line, &edges.difference(found));
    }
    Ok(())
}
