//! Signs that a file which loads as an edge list is something else, or only a part of one.

use crate::Result;
use crate::formats::Lines;
use crate::formats::rows::{SAMPLE_ROWS, SampleRow, is_comment};

const ARROWS: [&str; 9] = ["->", "-->", "--", "-", "=>", "<-", "<->", "→", "—"];

/// What the first rows are if they are no edges in their first two columns, and what to do about it.
pub fn other_reading(rows: &[SampleRow]) -> Option<&'static str> {
    let width = rows.first()?.cells.extent();
    let all = |test: fn(&SampleRow) -> bool| rows.iter().all(test);
    let is_square = width > 2 && rows.len() == width || width > SAMPLE_ROWS;
    Some(if all(|row| ARROWS.contains(&row.cells.get(1)) && row.filled() > 2) {
        "the second looks like an arrow (`--ends 1,3` settles it)"
    } else if all(|row| row.text.starts_with(['<', '_']) && row.text.ends_with('.') && row.filled() > 2) {
        "the rows look like RDF triples (`--ends 1,3` takes subject and object)"
    } else if all(|row| row.cells.get(0).ends_with(':') || row.cells.get(1) == ":") {
        "the rows look like adjacency lists (write one edge a line; `--ends 1,2` says that they are edges)"
    } else if all(|row| row.cells.get(0).starts_with(['(', '[']) && !row.cells.get(0).contains([')', ']'])) {
        "that splits a pair of brackets (put each name in double quotes, or give `--separator`)"
    } else if is_square && all(|row| row.cells.iter().all(|cell| matches!(cell, "" | "0" | "1" | "0.0" | "1.0"))) {
        "the rows look like an adjacency matrix (convert it to Matrix Market; `--ends 1,2` says that they are edges)"
    } else {
        return None;
    })
}

/// What a comment of SNAP's declares: `# Nodes: 5 Edges: 4`.
pub struct SnapSizes {
    pub line: u64,
    vertices: u64,
    pub edges: u64,
}

impl SnapSizes {
    /// Looks through the comments at the top.
    pub fn find(lines: &mut Lines) -> Result<Option<Self>> {
        while lines.advance_past(|_| false)? && is_comment(lines.line().trim_start()) {
            let words: Vec<&str> = lines.line().trim_start()[1..].split_whitespace().take(4).collect();
            if let ["Nodes:", vertices, "Edges:", edges] = words[..]
                && let (Ok(vertices), Ok(edges)) = (vertices.parse(), edges.parse())
            {
                return Ok(Some(SnapSizes { line: lines.number(), vertices, edges }));
            }
        }
        Ok(None)
    }

    /// Do the sizes found agree with these? An undirected edge may be counted once and listed twice, or the reverse,
    /// but then no vertex is missing.
    pub fn admit(&self, vertices: u64, edges: u64) -> bool {
        edges == self.edges || vertices == self.vertices && edges.max(self.edges) == 2 * edges.min(self.edges)
    }
}

/// Could the first of `count` rows, in which no end is above `highest`, be `VERTICES EDGES`?
pub fn gives_sizes(first: &SampleRow, count: i64, highest: i64) -> bool {
    let [Ok(vertices), Ok(edges)] = [0, 1].map(|column| first.cells.get(column).parse::<i64>()) else { return false };
    edges > 2 && edges == count - 1 && highest == vertices.max(edges)
}
