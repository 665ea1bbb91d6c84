//! The formats of the DIMACS and PACE challenges: `p PROBLEM VERTICES EDGES`, then one edge a line.
//!
//! DIMACS starts an edge with `e` or `a`, and may give it a weight. PACE has the two ends alone.

use crate::Result;
use crate::formats::graph::numbered::{DeclaredCount, LineScanner, NumberedVertices};
use crate::formats::graph::sink::GraphSink;
use crate::formats::spelling::is_float;
use crate::formats::{Lines, malformed, rows};

/// The problems that mark a `p` line in a file of any name. In a file that is known to be of this format any word does.
const PROBLEMS: [&str; 12] = ["tw", "td", "tdp", "tww", "cep", "ds", "vc", "edge", "edges", "col", "sp", "max"];

/// The problem that a `p` line names, and its numbers of vertices and edges.
fn parse_problem_line(line: &str) -> Option<(&str, [u64; 2])> {
    let mut words = LineScanner::new(line);
    let problem = words.next().filter(|&word| word == "p").and_then(|_| words.next())?;
    Some((problem, words.numbers()?.try_into().ok()?))
}

pub fn is_problem_line(line: &str) -> bool {
    parse_problem_line(line).is_some_and(|(problem, _)| PROBLEMS.contains(&problem))
}

#[inline]
pub fn is_comment(line: &str) -> bool {
    line.starts_with('c') || rows::is_comment(line)
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines) -> Result<()> {
    if !lines.advance_past(is_comment)? {
        return Err(malformed("the file has no `p` line"));
    }
    let Some((_, [vertices, edges])) = parse_problem_line(lines.line()) else {
        let error = lines.expected("a line such as `p tw VERTICES EDGES`");
        return Err(error.with_hint("`--graph-format` names another format"));
    };
    let vertices = NumberedVertices::declare(sink, lines, vertices)?;
    let edges = DeclaredCount::new(lines, edges, "edge");
    let (mut found, mut is_colouring) = (0, false);
    while lines.advance_past(is_comment)? {
        let mut words = LineScanner::new(lines.line());
        let letter = if lines.line().starts_with(|c: char| c.is_ascii_digit()) { None } else { words.clone().next() };
        match letter {
            // The weight or the role of a vertex.
            Some("n") => continue,
            Some("e" | "a") => is_colouring |= words.next() == Some("e"),
            _ => {}
        }
        let ends = vertices.read_ends(sink, lines, &mut words)?;
        let may_have_weights = matches!(letter, Some("e" | "a"));
        if !words.all(|word| may_have_weights && is_float(word)) {
            return Err(lines.expected("the two ends of an edge"));
        }
        sink.edge(ends, false)?;
        found += 1;
    }
    // Collections of colouring problems disagree on whether an edge counts once or twice.
    if is_colouring && (2 * found == edges.count || Some(found) == edges.count.checked_mul(2)) {
        lines.notice(edges.line, &format!("{}; took one of these to count both directions", edges.difference(found)));
        return Ok(());
    }
    edges.check(lines, found)
}
