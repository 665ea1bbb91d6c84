//! The formats of the DIMACS and PACE challenges: `p PROBLEM VERTICES EDGES`, then one edge a line.
//!
//! DIMACS starts an undirected edge with `e` and an arc with `a`, and may give it weights. PACE has the two ends alone.

use crate::Result;
use crate::formats::graph::numbered::{DeclaredCount, LineScanner, NumberedVertices};
use crate::formats::graph::sink::GraphSink;
use crate::formats::spelling::is_float;
use crate::formats::{Lines, malformed, rows};

/// The problems that mark a `p` line in a file of any name. In a file that is known to be of this format any word does.
const UNDIRECTED: &str = "tw td tdp tww cep ds vc edge edges col clq graph mat";
const DIRECTED: &str = "sp max min asn dfvs";

struct ProblemLine<'a> {
    /// Some writers leave it out.
    name: Option<&'a str>,
    vertices: u64,
    edges: u64,
}

impl<'a> ProblemLine<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let mut words = LineScanner::new(line);
        words.next().filter(|word| word.eq_ignore_ascii_case("p"))?;
        let name = if words.clone().number().is_some() { None } else { words.next() };
        match words.numbers()?[..] {
            [vertices, edges] => Some(ProblemLine { name, vertices, edges }),
            // The crossing problem counts the two sides of its graph.
            [left, right, edges] if name == Some("ocr") => {
                Some(ProblemLine { name, vertices: left.checked_add(right)?, edges })
            }
            _ => None,
        }
    }

    fn is_among(&self, problems: &str) -> bool {
        self.name.is_some_and(|name| problems.split(' ').any(|known| known.eq_ignore_ascii_case(name)))
    }
}

pub fn is_problem_line(line: &str) -> bool {
    ProblemLine::parse(line)
        .is_some_and(|it| it.is_among(UNDIRECTED) || it.is_among(DIRECTED) || it.name == Some("ocr"))
}

/// Is the current line a `p` line? One with an unknown problem could be an edge, so a line like `e 1 2` must follow.
pub fn is_start(lines: &mut Lines) -> bool {
    let is_lettered = |line: &str| {
        let mut words = LineScanner::new(line);
        words.next().and_then(letter).is_some() && words.next().is_some_and(is_float) && words.next().is_some()
    };
    is_problem_line(lines.line())
        || ProblemLine::parse(lines.line()).is_some()
            && lines.advance_past(is_comment).unwrap_or(false)
            && is_lettered(lines.line())
}

/// The letter that says what a line is, in lower case.
#[inline]
fn letter(word: &str) -> Option<u8> {
    let [letter] = word.as_bytes() else { return None };
    Some(letter.to_ascii_lowercase()).filter(|letter| b"eandvx".contains(letter))
}

#[inline]
pub fn is_comment(line: &str) -> bool {
    line.starts_with(['c', 'C']) || rows::is_comment(line)
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines) -> Result<()> {
    if !lines.advance_past(is_comment)? {
        return Err(malformed("the file has no `p` line"));
    }
    let Some(problem) = ProblemLine::parse(lines.line()) else {
        let error = lines.expected("a line such as `p tw VERTICES EDGES`");
        return Err(error.with_hint("`--graph-format` names another format"));
    };
    let is_directed = problem.is_among(DIRECTED);
    let vertices = NumberedVertices::declare(sink, lines, problem.vertices)?;
    let edges = DeclaredCount::new(lines, problem.edges, "edge");
    let (mut found, mut is_colouring) = (0, false);
    while lines.advance_past(is_comment)? {
        let mut words = LineScanner::new(lines.line());
        let letter = if lines.line().starts_with(|c: char| c.is_ascii_digit()) {
            None
        } else {
            words.clone().next().and_then(letter)
        };
        match letter {
            Some(b'e' | b'a') => _ = words.next(),
            // The weight, the role or the place of a vertex, or a parameter of the problem.
            Some(_) => continue,
            None => {}
        }
        is_colouring |= letter == Some(b'e');
        let ends = vertices.read_ends(sink, lines, &mut words)?;
        let may_have_weights = letter.is_some();
        if !words.all(|word| may_have_weights && is_float(word)) {
            return Err(lines.expected("the two ends of an edge"));
        }
        sink.edge(ends, letter.map_or(!is_directed, |letter| letter == b'e'))?;
        found += 1;
    }
    // Collections of colouring problems disagree on whether an edge counts once or twice.
    if is_colouring && (2 * found == edges.count || Some(found) == edges.count.checked_mul(2)) {
        lines.notice(edges.line, &format!("{}; took one of these to count both directions", edges.difference(found)));
        return Ok(());
    }
    edges.check(lines, found)
}
