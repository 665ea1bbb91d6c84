//! The list of graph formats: the reader of each, and how its files are recognised.
//!
//! To add a format, write its `read` in a file of `readers/` and give it a variant of [`GraphFormat`]. Then name it
//! here: in [`read`], and in [`recognise`] by its extension or in [`marked`] by its first line. If [`unsupported`]
//! refuses it, take it out of there.

use super::readers::{dimacs, edge_list, graphml, konect, matrix_market, metis};
use super::sink::GraphSink;
use crate::Result;
use crate::formats::rows::{Dialect, declared_separator, is_comment, separators_in};
use crate::formats::{GraphFormat, Lines, ReadOptions, malformed};

/// Recognition looks at this many lines, and at this many characters of each.
const SAMPLE_LINES: usize = 16;
const SAMPLE_CHARS: usize = 1024;

/// Reads the file in the format that `options` name, or else in the one that it is recognised to have.
pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines, extension: &str, options: &ReadOptions) -> Result<()> {
    let given = options.separator.map(|it| if it == ' ' { Dialect::Spaced } else { Dialect::Delimited(it) });
    match options.graph_format.map_or_else(|| recognise(lines, extension, options), Ok)? {
        GraphFormat::EdgeList => edge_list::read(sink, lines, given.or(Some(Dialect::Spaced)), options),
        GraphFormat::Delimited => edge_list::read(sink, lines, given, options),
        GraphFormat::Konect => konect::read(sink, lines),
        GraphFormat::MatrixMarket => matrix_market::read(sink, lines),
        GraphFormat::Metis => metis::read(sink, lines),
        GraphFormat::Dimacs => dimacs::read(sink, lines),
        GraphFormat::GraphMl => graphml::read(sink, lines, options),
    }
}

/// Finds the format, and leaves `lines` where they are. A mark in the content counts for more than the extension.
fn recognise(lines: &mut Lines, extension: &str, options: &ReadOptions) -> Result<GraphFormat> {
    if graphml::is_start(lines.first_bytes()?) || extension == "graphml" {
        return Ok(GraphFormat::GraphMl);
    }
    match lines.peek(marked)? {
        Some(GraphFormat::Konect) if options.ends.is_some() => return Ok(GraphFormat::EdgeList),
        Some(format) => return Ok(format),
        None => {}
    }
    let first = lines.peek(first_lines)?;
    if let Some(name) = unsupported(extension, &first) {
        let error = malformed(format!("this looks like {name}, which cannot be read as a graph"));
        return Err(error.with_hint("convert it to GraphML or an edge list, or name its format with `--graph-format`"));
    }
    // These options are for edge lists, so they say that the file is one.
    let is_list = options.ends.is_some() || options.separator.is_some() || options.header.is_some();
    Ok(match extension {
        "mtx" | "mm" => GraphFormat::MatrixMarket,
        "graph" | "metis" | "chaco" => GraphFormat::Metis,
        "gr" | "col" | "clq" | "dimacs" => GraphFormat::Dimacs,
        _ if looks_delimited(extension, &first) => GraphFormat::Delimited,
        _ if !is_list && lines.peek(|lines| lines.advance_past(is_comment).is_ok() && metis::is_likely(lines)) => {
            lines.notice_file("took this as METIS, not as an edge list (`--graph-format` settles it)");
            GraphFormat::Metis
        }
        _ => GraphFormat::EdgeList,
    })
}

/// The format that the comments at the top, or the line after them, declare.
fn marked(lines: &mut Lines) -> Result<Option<GraphFormat>> {
    /// A list of vertices that all start with `c` is not read to its end.
    const MOST_LINES: usize = 10_000;
    for place in 0..MOST_LINES {
        if !lines.advance_past(|_| false)? {
            break;
        }
        let line = lines.line().trim_start();
        let is_banner = |rest: &str| place == 0 || rest.trim_start().starts_with("matrix ");
        if matrix_market::after_banner(line).is_some_and(is_banner) {
            return Ok(Some(GraphFormat::MatrixMarket));
        } else if place == 0 && konect::declared_kind(line).is_some() {
            return Ok(Some(GraphFormat::Konect));
        } else if !dimacs::is_comment(line) {
            return Ok(dimacs::is_problem_line(line).then_some(GraphFormat::Dimacs));
        }
    }
    Ok(None)
}

/// The starts of the first lines that are no comments.
fn first_lines(lines: &mut Lines) -> Result<Vec<String>> {
    let mut first = Vec::new();
    while first.len() < SAMPLE_LINES {
        match lines.advance_past(is_comment) {
            Ok(true) => first.push(lines.line().trim().chars().take(SAMPLE_CHARS).collect()),
            Err(error) if first.is_empty() => return Err(error),
            _ => break,
        }
    }
    Ok(first)
}

/// The name of a format that would pass for an edge list, and give a wrong graph.
fn unsupported(extension: &str, first: &[String]) -> Option<&'static str> {
    let line = first.first().map_or("", String::as_str);
    let word = line.split([' ', '\t', '[', '{']).next().unwrap_or("").to_lowercase();
    let opens = |bracket: char| line.contains(bracket) || first.get(1).is_some_and(|next| next.starts_with(bracket));
    Some(match (extension, &*word) {
        ("gml", _) => "GML",
        ("dot" | "gv", _) => "DOT",
        ("json" | "jsonl", _) => "JSON",
        (_, "graph" | "digraph" | "strict") if opens('{') => "DOT",
        (_, "graph") if opens('[') => "GML",
        (_, "creator") if first.iter().any(|line| line.starts_with("graph")) => "GML",
        (_, "*vertices" | "*network") => "Pajek",
        _ if matches!(line, "{" | "[") || ["{\"", "[{", "[["].iter().any(|start| line.starts_with(start)) => "JSON",
        _ => return None,
    })
}

/// Are the first line or most of them delimited? In a `.csv` file, any separator is enough.
fn looks_delimited(extension: &str, first: &[String]) -> bool {
    extension == "csv" && (first.is_empty() || first.iter().any(|line| separators_in(line).next().is_some()))
        || first.first().is_some_and(|line| is_delimited(line) || declared_separator(line).is_some())
        || 2 * first.iter().filter(|line| is_delimited(line)).count() > first.len()
}

/// `a,b`, `a, b` and `New York,Boston` are delimited. In `0,0 0,1` the commas belong to the names, and in
/// `1 2 {'a': 1, 'b': 2}` to NetworkX.
fn is_delimited(line: &str) -> bool {
    let mut words = line.split_ascii_whitespace();
    let (first, second) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
    separators_in(line).next().is_some_and(|separator| {
        separator != '\t' && (first.ends_with(separator) || first.contains(separator) != second.contains(separator))
    })
}
