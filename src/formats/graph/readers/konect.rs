//! KONECT's edge lists: `% sym unweighted`, perhaps `% EDGES VERTICES VERTICES`, then one edge a line.

use crate::error::Result;
use crate::formats::graph::numbered::{Numbered, Promise, Words};
use crate::formats::graph::sink::Sink;
use crate::formats::lines::Lines;
use crate::formats::options::Loaded;
use crate::formats::rows::is_comment;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Undirected,
    Directed,
    Bipartite,
}

impl Kind {
    /// What the first line of a file declares.
    pub fn of(line: &str) -> Option<Self> {
        match Words::new(line.trim_start().strip_prefix('%')?).next()? {
            "sym" => Some(Kind::Undirected),
            "asym" => Some(Kind::Directed),
            "bip" => Some(Kind::Bipartite),
            _ => None,
        }
    }
}

pub fn read(sink: &mut Sink<'_>, lines: &mut Lines, loaded: &mut Loaded) -> Result<()> {
    lines.advance_past(|_| false)?;
    let kind = Kind::of(lines.line()).ok_or_else(|| lines.expected("`% sym`, `% asym` or `% bip`"))?;
    let sizes = lines.peek(|lines| {
        lines.advance().ok()?;
        <[u64; 3]>::try_from(Words::new(lines.line().strip_prefix('%')?).numbers()?).ok()
    });
    if sizes.is_some() {
        lines.advance()?;
    }
    let edges = sizes.map(|[edges, ..]| Promise::new(lines, edges, "edge"));
    let sides = match sizes {
        _ if kind == Kind::Bipartite => {
            Some(Numbered::sides(sink, lines, sizes.map(|[_, rows, columns]| [rows, columns]), loaded)?)
        }
        Some([_, rows, columns]) => Some([Numbered::declare(sink, lines, rows.max(columns))?; 2]),
        None => None,
    };
    let mut found = 0;
    while lines.advance_past(is_comment)? {
        let mut words = Words::new(lines.line());
        let mut end = |side: usize| match sides {
            Some(sides) => sides[side].read(sink, lines, &mut words),
            None => sink.vertex(words.next().ok_or_else(|| lines.expected("the two ends of an edge"))?.into()),
        };
        let ends = [end(0)?, end(1)?];
        sink.edge(ends, kind == Kind::Undirected)?;
        found += 1;
    }
    // The count may be that of the edges with or without their repeats.
    if let Some(edges) = edges.filter(|edges| edges.count != found) {
        loaded.notice(&edges.place, &edges.difference(found));
    }
    Ok(())
}
