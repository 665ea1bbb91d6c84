//! Which reader a graph file needs.

use super::readers::{dimacs, konect, matrix_market, metis};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::lines::Lines;
use crate::formats::options::{Loaded, ReadOptions};
use crate::formats::rows::{declared_separator, is_comment, separators_in};

/// Enough of the start of a file to hold an XML declaration.
pub const HEAD_BYTES: usize = 256;

/// The lines that are asked whether they have a separator.
const SAMPLE_LINES: usize = 16;

/// The format of a graph file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// One edge a line, with white space between its columns, as SNAP has it.
    EdgeList,
    /// One edge a row, with a separator between its cells, as in CSV.
    Delimited,
    /// An edge list whose first comments give its kind and its size.
    Konect,
    /// A sparse or dense adjacency matrix.
    MatrixMarket,
    /// The neighbours of one vertex a line.
    Metis,
    /// A `p` line and then one edge a line, as in the DIMACS and PACE challenges.
    Dimacs,
    /// GraphML. Each attribute becomes a relation.
    GraphMl,
}

/// A mark in the content counts for more than the extension. It leaves `lines` where they are.
pub fn recognise(
    lines: &mut Lines,
    extension: &str,
    options: &ReadOptions,
    loaded: &mut Loaded,
) -> Result<GraphFormat> {
    let head = lines.first_bytes(HEAD_BYTES)?;
    let head = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head).trim_ascii_start();
    if ["<?xml", "<graphml", "<!--", "<!DOCTYPE"].iter().any(|mark| head.starts_with(mark.as_bytes()))
        || extension == "graphml"
    {
        return Ok(GraphFormat::GraphMl);
    }
    // These options are for edge lists, so they say that the file is one.
    let is_list = options.ends.is_some() || options.separator.is_some() || options.header.is_some();
    if let Some(format) = lines.peek(marked)? {
        return Ok(if format == GraphFormat::Konect && options.ends.is_some() {
            GraphFormat::EdgeList
        } else {
            format
        });
    }
    let first = lines.peek(first_lines)?;
    if let Some(name) = foreign(extension, &first) {
        let error = Error::new(ErrorKind::Data, format!("this looks like {name}, which cannot be read as a graph"));
        return Err(error.with_hint("convert it to GraphML or an edge list, or name its format with `--graph-format`"));
    }
    let delimited = first.iter().filter(|line| is_delimited(line)).count();
    Ok(match extension {
        "mtx" | "mm" => GraphFormat::MatrixMarket,
        "graph" | "metis" | "chaco" => GraphFormat::Metis,
        "gr" | "col" | "clq" | "dimacs" => GraphFormat::Dimacs,
        "csv" if first.is_empty() || first.iter().any(|line| separators_in(line).next().is_some()) => {
            GraphFormat::Delimited
        }
        _ if 2 * delimited > first.len() => GraphFormat::Delimited,
        _ if first.first().is_some_and(|line| is_delimited(line) || declared_separator(line).is_some()) => {
            GraphFormat::Delimited
        }
        _ if !is_list && lines.peek(|lines| lines.advance_past(is_comment).is_ok() && metis::is_likely(lines)) => {
            loaded.notice(lines.name(), "took this as METIS, not as an edge list (`--graph-format` settles it)");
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
        if matrix_market::after_banner(line).is_some_and(|rest| place == 0 || rest.trim_start().starts_with("matrix "))
        {
            return Ok(Some(GraphFormat::MatrixMarket));
        } else if place == 0 && konect::Kind::of(line).is_some() {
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
            Ok(true) => first.push(lines.line().trim().chars().take(4 * HEAD_BYTES).collect()),
            Err(error) if first.is_empty() => return Err(error),
            _ => break,
        }
    }
    Ok(first)
}

/// The name of a format that would pass for an edge list, and give a wrong graph.
fn foreign(extension: &str, first: &[String]) -> Option<&'static str> {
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
        _ if matches!(line, "{" | "[")
            || line.starts_with("{\"")
            || line.starts_with("[{")
            || line.starts_with("[[") =>
        {
            "JSON"
        }
        _ => return None,
    })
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
