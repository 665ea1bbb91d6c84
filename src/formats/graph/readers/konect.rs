//! KONECT's edge lists: `% sym unweighted`, perhaps `% EDGES VERTICES VERTICES`, then one edge a line.
//!
//! In a `dynamic` network each line adds or removes an edge, and the graph is what is left at the end.

use std::collections::BTreeMap;

use crate::Result;
use crate::formats::Lines;
use crate::formats::graph::numbered::{DeclaredCount, LineScanner, NumberedVertices};
use crate::formats::graph::sink::GraphSink;
use crate::formats::rows::is_comment;
use crate::store::Element;

/// About the bytes that the latest event of an edge takes.
const EVENT_BYTES: usize = 48;

/// For each edge of a dynamic network, the time of its latest event, and whether that added it.
#[derive(Default)]
struct LatestEvents(BTreeMap<[Element; 2], (f64, bool)>);

impl LatestEvents {
    /// Reads the rest of a line: `+1` or `-1`, and perhaps a time. Of two events at one time, the later line counts.
    fn add(&mut self, lines: &Lines, ends: [Element; 2], mut words: LineScanner<'_>) -> Result<()> {
        let mut number = |absent| words.next().map_or(Some(absent), |word| word.parse::<f64>().ok());
        let (Some(sign @ (1.0 | -1.0)), Some(time)) = (number(1.0), number(0.0)) else {
            return Err(lines.expected("the ends of an edge, +1 or -1, and a time"));
        };
        let latest = self.0.entry(ends).or_insert((time, sign > 0.0));
        if time >= latest.0 {
            *latest = (time, sign > 0.0);
        }
        Ok(())
    }
}

/// The kind of graph that a first line declares: undirected (`sym`), directed (`asym`) or bipartite (`bip`).
pub fn declared_kind(line: &str) -> Option<&'static str> {
    let word = LineScanner::new(line.trim_start().strip_prefix('%')?).next()?;
    ["sym", "asym", "bip"].into_iter().find(|&kind| kind == word)
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines) -> Result<()> {
    lines.advance_past(|_| false)?;
    let kind = declared_kind(lines.line()).ok_or_else(|| lines.expected("`% sym`, `% asym` or `% bip`"))?;
    let mut events = LineScanner::new(lines.line()).any(|word| word == "dynamic").then(LatestEvents::default);
    if events.is_some() {
        let message = "took the edges that are left at the end of this dynamic network";
        lines.notice(lines.number(), &format!("{message} (`--graph-format edges` takes all that it ever had)"));
    }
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
        found += 1;
        match &mut events {
            None => sink.edge(ends, is_undirected)?,
            Some(events) => {
                events.add(lines, GraphSink::oriented(ends, is_undirected), words)?;
                if found % 4096 == 0 {
                    sink.bulk.admit(events.0.len() * EVENT_BYTES).map_err(|error| lines.blame(error))?;
                }
            }
        }
    }
    for (ends, _) in events.into_iter().flat_map(|events| events.0).filter(|(_, (_, is_there))| *is_there) {
        sink.edge(ends, is_undirected)?;
    }
    // KONECT counts edges with or without their repeats, so a difference is no error.
    if let Some(edges) = edges.filter(|edges| edges.count != found) {
        lines.notice(edges.line, &edges.difference(found));
    }
    Ok(())
}
