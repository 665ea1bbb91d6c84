//! The list of graph formats: the reader of each, and how its files are recognised.
//!
//! To add a format, write its `read` in a file of `readers/` and give it a variant of [`GraphFormat`]. Then name it
//! here: in [`read`], and in [`recognise`] by its extension or in [`marked`] by its first line. If [`unsupported`]
//! refuses it, take it out of there.

use super::readers::{dimacs, gexf, gml, graphml, konect, matrix_market, metis, pajek, tntp};
use super::sink::GraphSink;
use super::tabular::{self, Layout};
use crate::Result;
use crate::formats::rows::{Comments, Dialect, declared_separator, is_comment, separators_in};
use crate::formats::xml::root_name;
use crate::formats::{GraphFormat, Lines, Quoting, ReadOptions, malformed};

/// Recognition looks at this many lines, and at this many characters of each.
const SAMPLE_LINES: usize = 16;
const SAMPLE_CHARS: usize = 1024;

/// Reads the file in the format that `options` name, or else in the one that it is recognised to have.
pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines, extension: &str, options: &ReadOptions) -> Result<()> {
    let format = options.graph_format.map_or_else(|| recognise(lines, extension, options), |given| Ok(Some(given)))?;
    let layout = match format {
        Some(GraphFormat::Konect) => return konect::read(sink, lines),
        Some(GraphFormat::MatrixMarket) => return matrix_market::read(sink, lines),
        Some(GraphFormat::Metis) => return metis::read(sink, lines),
        Some(GraphFormat::Dimacs) => return dimacs::read(sink, lines),
        Some(GraphFormat::GraphMl) => return graphml::read(sink, lines, options),
        Some(GraphFormat::Gml) => return gml::read(sink, lines, options),
        Some(GraphFormat::Gexf) => return gexf::read(sink, lines, options),
        Some(GraphFormat::Pajek) => return pajek::read(sink, lines, options),
        Some(GraphFormat::Tntp) => return tntp::read(sink, lines, options),
        Some(GraphFormat::EdgeList | GraphFormat::Delimited) => Some(Layout::Edges),
        Some(GraphFormat::AdjacencyList) => Some(Layout::Lists),
        Some(GraphFormat::AdjacencyMatrix) => Some(Layout::Matrix),
        None => options.ends.as_ref().map(|_| Layout::Edges),
    };
    let comments = options.comments.map_or_else(|| Comments::of_graph(lines), Comments::given);
    let dialect = match (options.separator, format) {
        (Some(' '), _) | (None, Some(GraphFormat::EdgeList)) => Some(Dialect::Spaced),
        (Some(separator), _) => Some(Dialect::Delimited(separator)),
        (None, Some(GraphFormat::Delimited)) => None,
        _ if matches!(options.quoting, Some(Quoting::Backslash | Quoting::Escapes)) => None,
        _ if looks_delimited(extension, &lines.peek(|lines| first_lines(lines, comments))?) => None,
        _ => Some(Dialect::Spaced),
    };
    tabular::read(sink, lines, layout, dialect, comments, options)
}

/// Finds the format, unless only the rows can tell, and leaves `lines` where they are. A mark in the content counts for
/// more than the extension.
fn recognise(lines: &mut Lines, extension: &str, options: &ReadOptions) -> Result<Option<GraphFormat>> {
    let bytes = lines.first_bytes()?;
    if graphml::is_start(bytes) || matches!(extension, "graphml" | "gexf") {
        let is_gexf = root_name(bytes).map_or(extension == "gexf", |root| root == b"gexf");
        return Ok(Some(if is_gexf { GraphFormat::Gexf } else { GraphFormat::GraphMl }));
    }
    match lines.peek(marked)? {
        Some(GraphFormat::Konect) if options.ends.is_some() => return Ok(Some(GraphFormat::EdgeList)),
        Some(format) => return Ok(Some(format)),
        None if lines.peek(gml::is_start) => return Ok(Some(GraphFormat::Gml)),
        None => {}
    }
    let first = lines.peek(|lines| first_lines(lines, Comments::Marked))?;
    if let Some(name) = unsupported(extension, &first).filter(|_| options.ends.is_none() || extension != "tntp") {
        let error = malformed(format!("this looks like {name}, which cannot be read as a graph"));
        return Err(error.with_hint("convert it to GraphML or an edge list, or name its format with `--graph-format`"));
    }
    // These options are for edge lists, so they say that the file is one.
    let is_list = options.ends.is_some() || options.separator.is_some() || options.header.is_some();
    Ok(Some(match extension {
        "mtx" | "mm" => GraphFormat::MatrixMarket,
        "graph" | "metis" | "chaco" => GraphFormat::Metis,
        "gr" | "col" | "clq" | "dimacs" => GraphFormat::Dimacs,
        "gml" => GraphFormat::Gml,
        "adjlist" if options.ends.is_none() => GraphFormat::AdjacencyList,
        _ if is_list || looks_delimited(extension, &first) => return Ok(None),
        _ if lines.peek(|lines| lines.advance_past(is_comment).is_ok() && metis::is_likely(lines)) => {
            lines.notice_file("took this as METIS, not as an edge list (`--graph-format` settles it)");
            GraphFormat::Metis
        }
        _ => return Ok(None),
    }))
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
        } else if pajek::is_start(line) {
            return Ok(Some(GraphFormat::Pajek));
        } else if tntp::is_start(line) {
            return Ok(Some(GraphFormat::Tntp));
        } else if !dimacs::is_comment(line) && !line.starts_with("~ ") {
            return Ok(dimacs::is_start(lines).then_some(GraphFormat::Dimacs));
        }
    }
    Ok(None)
}

/// The starts of the first lines that are no comments.
fn first_lines(lines: &mut Lines, comments: Comments) -> Result<Vec<String>> {
    let mut first = Vec::new();
    while first.len() < SAMPLE_LINES {
        match lines.advance_past(|line| comments.claims(line)) {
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
        ("lgl", _) => "LGL",
        ("tgf", _) => "TGF",
        ("g6" | "s6", _) => "graph6",
        ("tntp", "node") => "a TNTP table of nodes",
        ("dot" | "gv", _) => "DOT",
        ("json" | "jsonl", _) => "JSON",
        (_, "graph" | "digraph" | "strict") if opens('{') => "DOT",
        (_, "leda.graph") => "LEDA",
        (_, "(tlp") => "Tulip",
        (_, "*node") => "VNA",
        (_, "dl") if first.iter().any(|line| line.to_lowercase().starts_with("data:")) || line.contains('=') => {
            "UCINET's DL"
        }
        _ if word.starts_with("nodedef>") => "GDF",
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
