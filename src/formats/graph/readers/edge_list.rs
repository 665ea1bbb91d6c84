//! Edge lists: the two ends of an edge in each row, and any other columns ignored.

use super::dimacs::is_problem_line;
use super::edge_checks::{SnapSizes, gives_sizes, other_reading};
use crate::Value;
use crate::error::{Error, Result, counted};
use crate::formats::graph::sink::{EdgeQueue, GraphSink};
use crate::formats::rows::{self, Dialect, FileHead, HeaderCandidate, RowReader, is_table_comment, is_usual_name};
use crate::formats::spelling::is_float;
use crate::formats::{Lines, ReadOptions, excerpt, malformed};

/// Where the parts of an edge are in a row, as the first rows show.
struct EdgeColumns {
    has_header: bool,
    ends: [usize; 2],
    width: usize,
    /// The column in which Gephi says whether an edge has a direction.
    kind: Option<usize>,
}

/// With no `dialect`, the file is delimited and its separator is found.
pub fn read(
    sink: &mut GraphSink<'_>,
    lines: &mut Lines,
    dialect: Option<Dialect>,
    options: &ReadOptions,
) -> Result<()> {
    let sizes = lines.peek(SnapSizes::find)?;
    let head = FileHead::of_graph(lines, dialect, options)?;
    // If the first row is malformed, advancing to it says how.
    let Some(first) = head.first() else { return head.body(lines, false, options)?.advance().map(drop) };
    let line = first.row.line;
    let columns = EdgeColumns::new(&head, first, lines, options).map_err(|error| error.in_place(lines.place(line)))?;
    let mut rows = head.body(lines, columns.has_header, options)?;
    let (mut watch_extras, mut watch_nulls) = (!rows.is_delimited(), true);
    let (mut count, mut highest, mut queue) = (0, 0, EdgeQueue::default());
    let (has_comments, mut first_comment) = (rows.is_delimited() && options.skip.is_none(), None);
    while rows.advance()? {
        if has_comments && rows.cell(0).starts_with('#') && is_table_comment(rows.line().trim()) {
            first_comment.get_or_insert(rows.first_line);
            continue;
        }
        if watch_extras && columns.has_odd_extras(&rows) {
            watch_extras = false;
            rows.notice(&format!("took {} as one edge, and ignored its other columns", excerpt(rows.line())));
        }
        let ends = columns.ends(&rows)?;
        let value = |end| if options.is_null(end) { Value::NULL } else { Value::from(end) };
        let (from, to) = (value(ends[0]), value(ends[1]));
        (count, highest) = (count + 1, highest.max(from.as_i64().max(to.as_i64()).unwrap_or(i64::MAX)));
        let is_undirected = columns.kind.is_some_and(|column| rows.cell(column).eq_ignore_ascii_case("undirected"));
        queue.push([from, to], is_undirected, sink).map_err(|error| rows.blame(error))?;
        if (from.is_null() || to.is_null()) && std::mem::take(&mut watch_nulls) {
            rows.notice("left out this edge and any other with a null end");
        }
    }
    queue.flush(sink)?;
    rows.finish();
    if let Some(line) = first_comment {
        lines.notice(line, "skipped this comment and any other among the edges (`--skip 0` keeps them)");
    }
    if let Some(sizes) = sizes.filter(|sizes| !sizes.admit(sink.vertices(), count as u64)) {
        let found = counted(count as usize, "edge");
        lines.notice(sizes.line, &format!("the file has {found}, but declares {}", sizes.edges));
    }
    if options.header.is_none() && gives_sizes(first.row, count, highest) {
        lines.notice(line, "took this row as an edge, though it may count vertices and edges (`--header` settles it)");
    }
    Ok(())
}

impl EdgeColumns {
    fn new(head: &FileHead, first: HeaderCandidate<'_>, lines: &mut Lines, options: &ReadOptions) -> Result<Self> {
        let (row, is_delimited) = (&first.row.cells, head.dialect != Dialect::Spaced);
        let named = rows::end_columns(row).filter(|_| options.header != Some(false));
        let asks_by_name = options.ends.iter().flatten().any(|end| end.parse::<usize>().is_err());
        let has_header = match options.header {
            Some(has_header) => has_header,
            None => named.is_some() || asks_by_name || judge_header(first, is_delimited, lines),
        };
        let (header, width) = (has_header.then_some(row), head.width(has_header));
        let ends = match &options.ends {
            Some([from, to]) => [rows::find_column(from, header, width)?, rows::find_column(to, header, width)?],
            None => named.unwrap_or([0, 1]),
        };
        let doubt = match named {
            _ if options.ends.is_some() => None,
            Some(ends) => rows::ends_are_in_doubt(row, ends).then(|| {
                let [from, to] = ends.map(|end| excerpt(row.get(end)));
                format!("took {from} and {to} as the ends of each edge (`--ends` settles it)")
            }),
            None => match other_reading(&head.rows[usize::from(has_header)..]) {
                Some(doubt) => Some(format!("took the first two columns as the ends of each edge, though {doubt}")),
                None => (has_header && width > 2)
                    .then(|| "took the first two columns as the ends of each edge (`--ends` settles it)".to_owned()),
            },
        };
        doubt.iter().for_each(|doubt| lines.notice(first.row.line, doubt));
        let kind = header.and_then(|header| header.iter().position(|cell| cell.eq_ignore_ascii_case("type")));
        Ok(EdgeColumns { has_header, ends, width, kind })
    }

    #[inline]
    fn ends<'a>(&self, row: &'a RowReader<'_>) -> Result<[&'a str; 2]> {
        let ends = [row.cell(self.ends[0]), row.cell(self.ends[1])];
        if ends[0].is_empty() || ends[1].is_empty() {
            return Err(expected(row, "the two ends of an edge"));
        }
        if row.is_delimited() {
            row.check_width(self.width)?;
        } else if ends[0] == "p" && is_problem_line(row.line()) {
            let error = row.blame(malformed("found the `p` line of a PACE or DIMACS file in an edge list"));
            return Err(error.with_hint("in such a file, only comments that start with `c` come before it"));
        } else if matches!(ends[0].as_bytes(), [.., b',' | b';' | b'|']) {
            return Err(expected(row, "white space between the ends as in the first row"));
        }
        Ok(ends)
    }

    /// Has the row further columns that are no weights and no NetworkX dictionary? They may be the rest of a name.
    #[inline]
    fn has_odd_extras(&self, row: &RowReader<'_>) -> bool {
        if row.cells.width() != self.width {
            return !row.cell(2).starts_with('{');
        }
        !self.has_header && self.ends == [0, 1] && row.cell(2).starts_with(char::is_alphabetic)
    }
}

#[cold]
fn expected(row: &RowReader<'_>, what: &str) -> Error {
    row.blame(malformed(format!("expected {what}, found {}", excerpt(row.line()))))
}

/// Says whether a first row that does not name the ends is a header, with a notice unless that is plain.
fn judge_header(first: HeaderCandidate<'_>, is_delimited: bool, lines: &mut Lines) -> bool {
    let (cells, text, line) = (&first.row.cells, excerpt(&first.row.text), first.row.line);
    if is_float(cells.get(0)) || is_float(cells.get(1)) {
        return false;
    }
    let names_quantities = first.names_quantities(0) && first.names_quantities(1)
        || first.columns().skip(2).any(|column| first.names_quantities(column));
    let is_usual = if is_delimited { cells.iter().any(is_usual_name) } else { cells.iter().all(is_usual_name) };
    let has_header = !first.recurs() && (names_quantities || is_usual);
    if has_header {
        lines.notice(line, &format!("took {text} as the header, not as an edge (`--header` settles it)"));
    } else if (is_delimited || first.row.text.contains('\t')) && !first.recurs() {
        lines.notice(line, &format!("took {text} as an edge, not as a header (`--header` settles it)"));
    }
    has_header
}
