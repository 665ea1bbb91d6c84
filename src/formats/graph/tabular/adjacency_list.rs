//! Adjacency lists: a vertex, and then its neighbours.

use hashbrown::HashSet;

use crate::Result;
use crate::formats::graph::sink::GraphSink;
use crate::formats::rows::{Comments, FileHead, RowCells, SAMPLE_ROWS, SampleRow, is_usual_name, split_spaced};
use crate::formats::spelling::is_float;
use crate::formats::{Lines, ReadOptions, malformed};
use crate::store::{Element, NULL};

/// What may stand between a vertex and its neighbours, as a cell of its own.
const ARROWS: [&str; 6] = ["->", "-->", "--", "=>", "→", ":"];

#[derive(Clone, Copy, PartialEq)]
pub enum ListStyle {
    /// The neighbours are the other cells of the row.
    InRow,
    /// A vertex and its degree, and then a row for each neighbour, as NetworkX's multiline lists have it.
    Counted,
}

impl ListStyle {
    pub fn of(rows: &[SampleRow]) -> Self {
        let (mut left, mut has_neighbour) = (0, false);
        for SampleRow { cells, .. } in rows {
            match cells.get(1).parse::<u64>() {
                Ok(degree) if left == 0 && cells.extent() == 2 => left = degree,
                _ if left > 0 && cells.get(1).starts_with('{') => (left, has_neighbour) = (left - 1, true),
                _ => return ListStyle::InRow,
            }
        }
        if has_neighbour { ListStyle::Counted } else { ListStyle::InRow }
    }
}

/// Does each row start with a vertex of its own?
pub fn has_distinct_heads(rows: &[SampleRow]) -> bool {
    rows.iter().map(|row| row.cells.get(0)).collect::<HashSet<_>>().len() == rows.len()
}

/// Does each row start with a vertex of its own, and go on with nothing but names, some of which are vertices?
pub fn may_be_lists(rows: &[SampleRow]) -> bool {
    let heads: HashSet<&str> = rows.iter().map(|row| row.cells.get(0)).collect();
    let seconds: HashSet<&str> = rows.iter().map(|row| row.cells.get(1)).collect();
    let further = || rows.iter().flat_map(|row| row.cells.iter().skip(2)).filter(|cell| !cell.is_empty());
    let is_name = |cell: &str| !cell.starts_with('{') && (!is_float(cell) || cell.parse::<u64>().is_ok());
    let is_list = |row: &SampleRow| row.cells.iter().take(row.cells.extent()).all(|cell| !cell.is_empty());
    let is_header = |row: &SampleRow| row.cells.iter().any(is_usual_name);
    // In a long file the neighbours may all come after the first rows.
    let are_known = further().any(|cell| heads.contains(cell) || seconds.contains(cell))
        || rows.len() == SAMPLE_ROWS
            && further().next().is_some()
            && heads.iter().copied().chain(further()).all(is_float);
    heads.len() == rows.len() && are_known && further().all(is_name) && rows.iter().all(is_list) && !is_header(&rows[0])
}

/// Are the rows such lists, and unlike edges with an optional weight or name? They are if their lengths vary widely, or
/// if they vary at all and every further cell is a vertex that no lone weight could be.
pub fn is_likely(rows: &[SampleRow]) -> bool {
    let lengths: HashSet<usize> = rows.iter().map(|row| row.cells.extent()).collect();
    let vertices: HashSet<&str> = rows.iter().flat_map(|row| row.cells.iter().take(2)).collect();
    let has_vertices = |SampleRow { cells, .. }: &SampleRow| {
        (2..cells.extent()).all(|column| vertices.contains(cells.get(column)))
            && !(cells.extent() == 3 && is_float(cells.get(2)))
    };
    (lengths.len() > 2 || lengths.contains(&1) || lengths.len() == 2 && rows.iter().all(has_vertices))
        && may_be_lists(rows)
}

pub fn read(
    sink: &mut GraphSink<'_>,
    lines: &mut Lines,
    head: &FileHead,
    style: ListStyle,
    is_undirected: bool,
    options: &ReadOptions,
) -> Result<()> {
    let mut rows = head.body(lines, options.header == Some(true), options)?;
    let (mut vertex, mut left) = (NULL, 0u64);
    while rows.advance()? {
        if options.is_null(rows.cell(0)) {
            return Err(rows.expected("a vertex at the start of the row"));
        }
        let neighbours = match style {
            ListStyle::InRow => 1 + usize::from(ARROWS.contains(&rows.cell(1)))..rows.cells.extent(),
            ListStyle::Counted if left > 0 => 0..1,
            ListStyle::Counted => 0..0,
        };
        if left > 0 {
            left -= 1;
        } else {
            vertex = sink.vertex(rows.cell(0).into()).map_err(|error| rows.blame(error))?;
            if style == ListStyle::Counted {
                left = rows.cell(1).parse().map_err(|_| rows.expected("a vertex and the number of its neighbours"))?;
            }
        }
        let neighbours = neighbours.map(|column| rows.cell(column));
        add_edges(sink, vertex, neighbours, is_undirected, options).map_err(|error| rows.blame(error))?;
    }
    if left > 0 {
        return Err(malformed("the file is cut short: its last vertex lacks some of its neighbours"));
    }
    rows.finish();
    Ok(())
}

fn add_edges<'a>(
    sink: &mut GraphSink<'_>,
    from: Element,
    neighbours: impl Iterator<Item = &'a str>,
    is_undirected: bool,
    options: &ReadOptions,
) -> Result<()> {
    neighbours.filter(|cell| !options.is_null(cell)).try_for_each(|name| {
        let to = sink.vertex(name.into())?;
        sink.edge([from, to], is_undirected)
    })
}

/// What parts a vertex from its neighbours, where that differs from what parts them from each other.
#[derive(Clone, Copy)]
pub enum ListMark {
    /// As in `a: b c`, `a: b, c` and `a: [b, c]`.
    Colon,
    /// As in `1:2,3` and `1<tab>2 3`. Names may hold these, so they are a mark only among numbers.
    AmongNumbers(char),
}

impl ListMark {
    /// Splits a trimmed line into its vertex and the `neighbours`.
    fn split<'a>(self, line: &'a str, neighbours: &mut RowCells) -> Option<&'a str> {
        let (vertex, rest) = match self {
            ListMark::Colon => {
                let is_mark = |&at: &usize| line[at + 1..].chars().next().is_none_or(char::is_whitespace);
                line.match_indices(':').map(|(at, _)| at).find(is_mark).map(|at| (&line[..at], &line[at + 1..]))?
            }
            ListMark::AmongNumbers(mark) => line.split_once(mark).unwrap_or((line, "")),
        };
        let rest = rest.trim();
        let list = rest.trim_end_matches(',');
        let bracketed =
            [('[', ']'), ('{', '}')].iter().find_map(|&(open, close)| list.strip_prefix(open)?.strip_suffix(close));
        let list = bracketed.unwrap_or(rest).trim();
        neighbours.clear();
        if list.split('"').step_by(2).any(|outside| outside.contains([',', ';'])) {
            let mut is_quoted = false;
            let names = list.split(|character| {
                is_quoted ^= character == '"';
                !is_quoted && matches!(character, ',' | ';')
            });
            names.for_each(|name| neighbours.push(unquoted(name.trim())));
        } else if bracketed.is_some() && list.starts_with('\'') {
            neighbours.push(unquoted(list));
        } else if !list.is_empty() {
            split_spaced(list, true, neighbours).ok()?;
        }
        // A colon or a bracket among the neighbours starts a weight, which has no one spelling.
        let is_name = |cell: &str| !cell.ends_with(':') && !cell.contains(": ") && !cell.starts_with(['(', '[', '{']);
        Some(unquoted(vertex.trim())).filter(|vertex| !vertex.is_empty() && neighbours.iter().all(is_name))
    }
}

fn unquoted(name: &str) -> &str {
    ['"', '\''].iter().find_map(|&quote| name.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(name)
}

/// The mark that the first lines all have. Unless the file `is_known` to hold lists, they must not pass for edges.
pub fn find_mark(lines: &mut Lines, comments: Comments, is_known: bool) -> Option<ListMark> {
    let mut first = Vec::new();
    while first.len() < SAMPLE_ROWS && lines.advance_past(|line| comments.claims(line)).unwrap_or(false) {
        first.push(lines.line().trim().to_owned());
    }
    let mut neighbours = RowCells::default();
    [ListMark::Colon, ListMark::AmongNumbers(':'), ListMark::AmongNumbers('\t')].into_iter().find(|&mark| {
        let (mut vertices, mut lengths) = (HashSet::new(), HashSet::new());
        for line in &first {
            let Some(vertex) = mark.split(line, &mut neighbours) else { return false };
            let is_number = |cell: &str| cell.is_empty() || cell.parse::<u64>().is_ok();
            let fits = match mark {
                // In `Ayr,Part 2: The End` the colon is in a name.
                ListMark::Colon => is_known || !vertex.contains([',', ';', '|', '\t', '{', '"']),
                ListMark::AmongNumbers(mark) => {
                    is_number(vertex) && neighbours.iter().all(is_number) && line.matches(mark).count() < 2
                }
            };
            if !fits || !vertices.insert(vertex) && !is_known && !matches!(mark, ListMark::Colon) {
                return false;
            }
            lengths.insert(neighbours.extent());
        }
        let is_plain =
            is_known || matches!(mark, ListMark::Colon) || lengths.len() > 1 && lengths.iter().any(|&it| it > 1);
        !first.is_empty() && is_plain
    })
}

pub fn read_marked(
    sink: &mut GraphSink<'_>,
    lines: &mut Lines,
    mark: ListMark,
    comments: Comments,
    is_undirected: bool,
    options: &ReadOptions,
) -> Result<()> {
    let mut neighbours = RowCells::default();
    while lines.advance_past(|line| comments.claims(line))? {
        let vertex = mark.split(lines.line().trim(), &mut neighbours);
        let vertex = vertex.ok_or_else(|| lines.expected("a vertex and its neighbours, as in the first row"))?;
        let vertex = sink.vertex(vertex.into()).map_err(|error| lines.blame(error))?;
        add_edges(sink, vertex, neighbours.iter(), is_undirected, options).map_err(|error| lines.blame(error))?;
    }
    Ok(())
}
