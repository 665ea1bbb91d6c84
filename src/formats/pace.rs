//! The graph format of the PACE challenges: `p tw VERTICES EDGES`, then one edge a line, with vertices from 1.

use super::graph::Graph;
use super::lines::{Lines, excerpt};
use super::records;
use crate::Transaction;
use crate::error::{Error, ErrorKind, Result, counted};
use crate::limits::DECLARED_VERTICES;

/// The problems that mark a `p` line in a file of any name. In a `.gr` file any word does.
const PROBLEMS: [&str; 10] = ["tw", "td", "tdp", "tww", "cep", "ds", "vc", "edge", "col", "sp"];

/// What the `p` line declares.
struct Problem<'a> {
    name: &'a str,
    vertices: u64,
    edges: u64,
}

impl<'a> Problem<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let ["p", name, vertices, edges] = words(line)? else { return None };
        Some(Problem { name, vertices: vertices.parse().ok()?, edges: edges.parse().ok()? })
    }
}

pub fn is_problem_line(line: &str) -> bool {
    Problem::parse(line).is_some_and(|problem| PROBLEMS.contains(&problem.name))
}

pub fn read(tx: &mut Transaction<'_>, graph: Graph, mut lines: Lines) -> Result<()> {
    let is_comment = |line: &str| line.starts_with('c') || records::is_comment(line);
    if !lines.advance_past(is_comment)? {
        return Err(Error::new(ErrorKind::Data, "the file has no `p` line").in_place(lines.name()));
    }
    let Some(Problem { vertices, edges, .. }) = Problem::parse(lines.line()) else {
        return Err(lines.malformed(format!("expected `p tw VERTICES EDGES`, found {}", excerpt(lines.line()))));
    };
    if vertices > DECLARED_VERTICES {
        let message = format!("a file can declare {DECLARED_VERTICES} vertices at most, and this declares {vertices}");
        return Err(lines.blame(Error::new(ErrorKind::Limit, message)));
    }
    let declaration = lines.place(lines.number());
    for vertex in 1..=vertices {
        tx.insert(graph.vertex, [vertex]).map_err(|error| lines.blame(error))?;
    }
    let mut found = 0;
    while lines.advance_past(is_comment)? {
        tx.insert(graph.edge, ends(&lines, vertices)?).map_err(|error| lines.blame(error))?;
        found += 1;
    }
    if found as u64 != edges {
        let message = format!("the file has {}, but this line declares {edges}", counted(found, "edge"));
        return Err(Error::new(ErrorKind::Data, message).in_place(declaration));
    }
    Ok(())
}

fn ends(lines: &Lines, vertices: u64) -> Result<[u64; 2]> {
    let vertex = |word: &str| word.parse().ok().filter(|vertex| (1..=vertices).contains(vertex));
    let line = lines.line();
    words(line).and_then(|[from, to]| Some([vertex(from)?, vertex(to)?])).ok_or_else(|| {
        let error = lines.malformed(format!("expected two vertices from 1 to {vertices}, found {}", excerpt(line)));
        match line.split_ascii_whitespace().next() {
            Some("a" | "e") => error.with_hint("this looks like DIMACS; convert it to an edge list"),
            _ => error,
        }
    })
}

/// The words of `line`, if there are exactly `N`.
fn words<const N: usize>(line: &str) -> Option<[&str; N]> {
    let mut words = line.split_ascii_whitespace();
    let first = std::array::from_fn(|_| words.next().unwrap_or(""));
    (!first.contains(&"") && words.next().is_none()).then_some(first)
}
