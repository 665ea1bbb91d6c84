//! Edge lists: the two ends of an edge in each row, and any other columns ignored.

use super::dimacs::is_problem_line;
use super::edge_checks::{Sizes, lookalike};
use crate::Value;
use crate::error::{Error, Result, counted};
use crate::formats::graph::sink::Sink;
use crate::formats::lines::{Lines, excerpt};
use crate::formats::options::{Loaded, ReadOptions};
use crate::formats::queue::Queue;
use crate::formats::rows::{
    Evidence, Layout, Opening, Records, Row, end_columns, ends_are_in_doubt, find_column, is_number, is_remark,
    is_usual_name,
};
use crate::store::NULL;

/// What the first rows say about all others.
struct Plan {
    has_header: bool,
    ends: [usize; 2],
    width: usize,
    /// The column in which Gephi says whether an edge has a direction.
    kind: Option<usize>,
}

/// Edges whose ends have not been looked up.
#[derive(Default)]
struct Waiting {
    ends: Queue,
    are_undirected: Vec<bool>,
}

impl Waiting {
    #[inline]
    fn push(&mut self, ends: [Value<'_>; 2], is_undirected: bool, sink: &mut Sink<'_>) -> Result<()> {
        ends.into_iter().for_each(|end| self.ends.push(end));
        self.are_undirected.push(is_undirected);
        if self.ends.is_full() { self.flush(sink) } else { Ok(()) }
    }

    fn flush(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        let edges = self.ends.resolve(&mut sink.bulk)?.as_chunks::<2>().0;
        for (&ends, is_undirected) in edges.iter().zip(self.are_undirected.drain(..)) {
            ends.into_iter().filter(|&end| end != NULL).try_for_each(|end| sink.add_vertex(end))?;
            if !ends.contains(&NULL) {
                sink.edge(ends, is_undirected)?;
            }
        }
        Ok(())
    }
}

/// With no `layout`, the file is delimited.
pub fn read(
    sink: &mut Sink<'_>,
    lines: &mut Lines,
    layout: Option<Layout>,
    options: &ReadOptions,
    loaded: &mut Loaded,
) -> Result<()> {
    let sizes = lines.peek(Sizes::find)?;
    let opening = Opening::of_graph(lines, layout, options, loaded)?;
    let Some(first) = Evidence::of(&opening.rows) else {
        // If the first row is malformed, this says how.
        return opening.body(lines, false, options, loaded)?.advance().map(drop);
    };
    let place = lines.place(first.row.line);
    let plan = Plan::new(&opening, first, options, &place, loaded).map_err(|error| error.in_place(&place))?;
    let mut rows = opening.body(lines, plan.has_header, options, loaded)?;
    let (mut watch_extras, mut has_null) = (!rows.is_delimited(), false);
    let (mut count, mut highest, mut waiting) = (0, 0, Waiting::default());
    let (has_remarks, mut first_remark) = (rows.is_delimited() && options.skip.is_none(), None);
    while rows.advance()? {
        if has_remarks && rows.cell(0).starts_with('#') && is_remark(rows.line().trim()) {
            first_remark.get_or_insert_with(|| rows.place());
            continue;
        }
        let ends = plan.ends(&rows)?;
        if watch_extras && plan.has_odd_extras(&rows) {
            watch_extras = false;
            loaded.notice(
                &rows.place(),
                &format!("took {} as one edge, and ignored its other columns", excerpt(rows.line())),
            );
        }
        let value = |end| if options.is_null(end) { Value::NULL } else { Value::from(end) };
        let (from, to) = (value(ends[0]), value(ends[1]));
        if (from.is_null() || to.is_null()) && !std::mem::replace(&mut has_null, true) {
            loaded.notice(&rows.place(), "left out this edge and any other with a null end");
        }
        (count, highest) = (count + 1, highest.max(from.as_i64().max(to.as_i64()).unwrap_or(i64::MAX)));
        let is_undirected = plan.kind.is_some_and(|column| rows.cell(column).eq_ignore_ascii_case("undirected"));
        waiting.push([from, to], is_undirected, sink).map_err(|error| rows.blame(error))?;
    }
    waiting.flush(sink)?;
    rows.finish(loaded);
    if let Some(place) = first_remark {
        loaded.notice(&place, "skipped this comment and any other among the edges (`--skip 0` keeps them)");
    }
    if let Some(sizes) = sizes.filter(|sizes| !sizes.admit(sink.vertices(), count as u64)) {
        let message = format!("the file has {}, but declares {}", counted(count as usize, "edge"), sizes.edges);
        loaded.notice(&lines.place(sizes.line), &message);
    }
    if options.header.is_none() && gives_sizes(first.row, count, highest) {
        loaded
            .notice(&place, "took this row as an edge, though it may count vertices and edges (`--header` settles it)");
    }
    Ok(())
}

impl Plan {
    fn new(
        opening: &Opening,
        first: Evidence<'_>,
        options: &ReadOptions,
        place: &str,
        loaded: &mut Loaded,
    ) -> Result<Self> {
        let (row, is_delimited) = (first.row, opening.layout != Layout::Spaced);
        let named = end_columns(row).filter(|_| options.header != Some(false));
        let asks_by_name = options.ends.iter().flatten().any(|end| end.parse::<usize>().is_err());
        let has_header = match options.header {
            Some(has_header) => has_header,
            None => named.is_some() || asks_by_name || judge_header(first, is_delimited, place, loaded),
        };
        let header = has_header.then_some(row);
        // An edge list may have a caption for a header, with any number of words.
        let model = if is_delimited || !has_header { row } else { opening.rows.get(1).unwrap_or(row) };
        // With no header, the first row may end in cells that are empty only there.
        let below = opening.rows.iter().filter(|_| is_delimited && !has_header);
        let width = below.chain([model]).map(|row| row.cells.extent()).max().unwrap_or(0).min(model.cells.width());
        let ends = match &options.ends {
            Some([from, to]) => [find_column(from, header, width)?, find_column(to, header, width)?],
            None => named.unwrap_or([0, 1]),
        };
        let doubt = match named {
            _ if options.ends.is_some() => None,
            Some(ends) => ends_are_in_doubt(row, ends).then(|| {
                let [from, to] = ends.map(|end| excerpt(row.cells.get(end)));
                format!("took {from} and {to} as the ends of each edge (`--ends` settles it)")
            }),
            None => match lookalike(&opening.rows[usize::from(has_header)..]) {
                Some(doubt) => Some(format!("took the first two columns as the ends of each edge, though {doubt}")),
                None => (has_header && width > 2)
                    .then(|| "took the first two columns as the ends of each edge (`--ends` settles it)".to_owned()),
            },
        };
        doubt.iter().for_each(|doubt| loaded.notice(place, doubt));
        let kind = header.and_then(|header| header.cells.iter().position(|cell| cell.eq_ignore_ascii_case("type")));
        Ok(Plan { has_header, ends, width, kind })
    }

    #[inline]
    fn ends<'a>(&self, row: &'a Records<'_>) -> Result<[&'a str; 2]> {
        let ends = [row.cell(self.ends[0]), row.cell(self.ends[1])];
        if ends[0].is_empty() || ends[1].is_empty() {
            return Err(expected(row, "the two ends of an edge"));
        }
        if row.is_delimited() {
            row.check_width(self.width)?;
        } else if ends[0] == "p" && is_problem_line(row.line()) {
            let error = row.malformed("found the `p` line of a PACE or DIMACS file in an edge list");
            return Err(error.with_hint("in such a file, only comments that start with `c` come before it"));
        } else if matches!(ends[0].as_bytes(), [.., b',' | b';' | b'|']) {
            return Err(expected(row, "white space between the ends as in the first row"));
        }
        Ok(ends)
    }

    /// Further columns that are no weights and no NetworkX dictionary may be the rest of a name.
    #[inline]
    fn has_odd_extras(&self, row: &Records<'_>) -> bool {
        if row.width() != self.width {
            return !row.cell(2).starts_with('{');
        }
        !self.has_header && self.ends == [0, 1] && row.cell(2).starts_with(char::is_alphabetic)
    }
}

#[cold]
fn expected(row: &Records<'_>, what: &str) -> Error {
    row.malformed(format!("expected {what}, found {}", excerpt(row.line())))
}

/// Says whether a first row that does not name the ends is a header, with a notice unless that is plain.
fn judge_header(first: Evidence<'_>, is_delimited: bool, place: &str, loaded: &mut Loaded) -> bool {
    let (cells, text) = (&first.row.cells, excerpt(&first.row.text));
    if is_number(cells.get(0)) || is_number(cells.get(1)) {
        return false;
    }
    let names_quantities = first.names_quantities(0) && first.names_quantities(1)
        || first.columns().skip(2).any(|column| first.names_quantities(column));
    let is_usual = if is_delimited { cells.iter().any(is_usual_name) } else { cells.iter().all(is_usual_name) };
    let has_header = !first.recurs() && (names_quantities || is_usual);
    if has_header {
        loaded.notice(place, &format!("took {text} as the header, not as an edge (`--header` settles it)"));
    } else if (is_delimited || first.row.text.contains('\t')) && !first.recurs() {
        loaded.notice(place, &format!("took {text} as an edge, not as a header (`--header` settles it)"));
    }
    has_header
}

/// Could the first of `count` rows, in which no end is above `highest`, be `VERTICES EDGES`?
fn gives_sizes(first: &Row, count: i64, highest: i64) -> bool {
    let [Ok(vertices), Ok(edges)] = [0, 1].map(|column| first.cells.get(column).parse::<i64>()) else { return false };
    edges > 2 && edges == count - 1 && highest == vertices.max(edges)
}
