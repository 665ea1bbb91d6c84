//! What the comments at the top of a file declare about its graph.

use crate::Result;
use crate::formats::Lines;
use crate::formats::rows::{Comments, FENCE};

/// What a comment of SNAP's declares: `# Nodes: 5 Edges: 4`.
pub struct SnapSizes {
    pub line: u64,
    vertices: u64,
    pub edges: u64,
}

impl SnapSizes {
    /// Do the sizes found agree with these? An undirected edge may be counted once and listed twice, or the reverse,
    /// but then no vertex is missing.
    pub fn admit(&self, vertices: u64, edges: u64) -> bool {
        edges == self.edges
            || vertices == self.vertices && edges.max(self.edges) == edges.min(self.edges).saturating_mul(2)
    }
}

#[derive(Default)]
pub struct TopComments {
    pub sizes: Option<SnapSizes>,
    /// A comment starts as SNAP's `# Undirected graph` or KONECT's `% sym` does.
    pub is_undirected: bool,
    /// The first line that has the word `undirected` in some other way.
    pub mentions_undirected: Option<u64>,
    /// NetworkX heads its adjacency lists, and no edge list, with the time of writing.
    pub is_from_networkx: bool,
}

impl TopComments {
    pub fn read(lines: &mut Lines, comments: Comments) -> Result<Self> {
        let (mut top, mut is_directed) = (TopComments::default(), false);
        while lines.advance_past(|line| line.starts_with(FENCE))? && comments.claims(lines.line().trim_start()) {
            let text = lines.line().trim_start().trim_start_matches(['#', '%']).to_lowercase();
            let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
            match Vec::from_iter(words.clone().take(5))[..] {
                ["nodes", vertices, "edges", edges, ..] if top.sizes.is_none() => {
                    let sizes = vertices.parse().ok().zip(edges.parse().ok());
                    top.sizes = sizes.map(|(vertices, edges)| SnapSizes { line: lines.number(), vertices, edges });
                }
                ["gmt", "mon" | "tue" | "wed" | "thu" | "fri" | "sat" | "sun", ..] => top.is_from_networkx = true,
                ["directed", "false" | "no"] | ["undirected"] => top.is_undirected = true,
                ["an", "undirected", "graph" | "network", ..]
                | ["undirected", "graph" | "network" | "true" | "yes", ..]
                    if !words.clone().any(|word| word == "directed") =>
                {
                    top.is_undirected = true;
                }
                ["sym", ..] if lines.number() == 1 && lines.line().starts_with('%') => top.is_undirected = true,
                ["directed", ..] | ["undirected", "false" | "no"] => is_directed = true,
                _ if words.clone().any(|word| word == "undirected") => {
                    top.mentions_undirected.get_or_insert(lines.number());
                }
                _ => {}
            }
        }
        top.is_undirected &= !is_directed;
        top.mentions_undirected.take_if(|_| is_directed || top.is_undirected);
        Ok(top)
    }
}
