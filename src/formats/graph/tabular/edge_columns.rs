//! Where the parts of an edge are in a row, as the first rows show.

use super::edge_checks::{has_numbered_rows, has_unnamed_index, other_reading};
use crate::Result;
use crate::formats::graph::readers::dimacs::is_problem_line;
use crate::formats::rows::{self, Dialect, FileHead, HeaderCandidate, RowReader, is_usual_name};
use crate::formats::spelling::is_float;
use crate::formats::{Lines, ReadOptions, excerpt, malformed};

pub const LISTS_HINT: &str = "`--graph-format adjacency` reads a vertex and its neighbours on each line";

pub struct EdgeColumns {
    pub has_header: bool,
    pub ends: [usize; 2],
    width: usize,
    /// The columns that the header names.
    headed: usize,
    /// The column in which Gephi says whether an edge has a direction.
    pub kind: Option<usize>,
}

impl EdgeColumns {
    pub fn new(head: &FileHead, first: HeaderCandidate<'_>, lines: &mut Lines, options: &ReadOptions) -> Result<Self> {
        let (row, is_delimited) = (&first.row.cells, head.dialect() != Dialect::Spaced);
        let named = rows::end_columns(row).filter(|_| options.header != Some(false));
        let asks_by_name = options.ends.iter().flatten().any(|end| end.parse::<usize>().is_err());
        let index = rows::index_columns(&head.rows);
        let is_indexed = index > 0 && row.extent() > index + 1 && head.rows.len() > 1;
        let has_header = match options.header {
            Some(has_header) => has_header,
            None if named.is_some() || asks_by_name || is_indexed => true,
            None => judge_header(head, first, is_delimited, lines),
        };
        let (header, width) = (has_header.then_some(row), head.width(has_header));
        let below = &head.rows[usize::from(has_header)..];
        let start = if has_header && is_indexed { index } else { usize::from(!has_header && has_unnamed_index(below)) };
        let most = width.max(row.width());
        let ends = match &options.ends {
            Some([from, to]) => [rows::find_column(from, header, most)?, rows::find_column(to, header, most)?],
            None => named.unwrap_or([start, start + 1]),
        };
        let doubt = match named {
            _ if options.ends.is_some() => None,
            Some([0, 1]) if row.width() < width && has_numbered_rows(below) => Some(
                "took the first column as an end, though the header is short and it counts the rows (`--ends` settles it)"
                    .to_owned(),
            ),
            Some(ends) => rows::ends_are_in_doubt(row, ends).then(|| {
                let [from, to] = ends.map(|end| excerpt(row.get(end)));
                format!("took {from} and {to} as the ends of each edge (`--ends` settles it)")
            }),
            None if start > 0 => Some(format!(
                "took columns {} and {} as the ends of each edge, after an index of the rows (`--ends` settles it)",
                start + 1,
                start + 2
            )),
            None => match other_reading(below) {
                Some(doubt) => Some(format!("took the first two columns as the ends of each edge, though {doubt}")),
                None => (has_header && width > 2)
                    .then(|| "took the first two columns as the ends of each edge (`--ends` settles it)".to_owned()),
            },
        };
        doubt.iter().for_each(|doubt| lines.notice(first.row.line, doubt));
        let kind = header.and_then(|header| header.iter().position(|cell| cell.eq_ignore_ascii_case("type")));
        Ok(EdgeColumns { has_header, ends, width, headed: header.map_or(0, |header| header.extent()), kind })
    }

    /// The ends of the current row. One is empty only if separators show that its cell is.
    #[inline]
    pub fn ends<'a>(&self, row: &'a RowReader<'_>) -> Result<[&'a str; 2]> {
        let ends = [row.cell(self.ends[0]), row.cell(self.ends[1])];
        if (ends[0].is_empty() || ends[1].is_empty()) && !self.has_cells_for_ends(row) {
            let error = row.expected("the two ends of an edge");
            return Err(if row.cells.extent() == 1 { error.with_hint(LISTS_HINT) } else { error });
        }
        if row.is_delimited() {
            return Ok(ends);
        } else if ends[0] == "p" && is_problem_line(row.line()) {
            let error = row.blame(malformed("found the `p` line of a PACE or DIMACS file in an edge list"));
            return Err(error.with_hint("in such a file, only comments that start with `c` come before it"));
        } else if matches!(ends[0].as_bytes(), [.., b',' | b';' | b'|']) {
            return Err(row.expected("white space between the ends as in the first row"));
        }
        Ok(ends)
    }

    /// Tabs may also align the columns, so a row with an empty cell between them must have just as many as it should.
    #[cold]
    fn has_cells_for_ends(&self, row: &RowReader<'_>) -> bool {
        let last = self.ends[0].max(self.ends[1]);
        if row.is_delimited() {
            return row.cells.width() > last;
        }
        let cells = row.line().split('\t').count();
        cells > last && (cells == self.headed || cells == 2 && self.width <= 2 && row.line().ends_with('\t'))
    }

    /// Has the row further columns that are no weights and no NetworkX dictionary? They may be the rest of a name.
    #[inline]
    pub fn has_odd_extras(&self, row: &RowReader<'_>) -> bool {
        if row.cells.width() != self.width {
            let is_named = row.cells.width() <= self.headed && row.line().contains('\t');
            return row.cells.width() > 1 && !is_named && !row.cell(2).starts_with('{');
        }
        !self.has_header && self.ends == [0, 1] && row.cell(2).starts_with(char::is_alphabetic)
    }
}

/// Says whether a first row that does not name the ends is a header, with a notice unless that is plain.
fn judge_header(head: &FileHead, first: HeaderCandidate<'_>, is_delimited: bool, lines: &mut Lines) -> bool {
    let (cells, text, line) = (&first.row.cells, excerpt(&first.row.text), first.row.line);
    let is_placeholder = rows::has_placeholder_header(&head.rows);
    if !is_placeholder && (is_float(cells.get(0)) || is_float(cells.get(1))) {
        return false;
    }
    let names_quantities = first.names_quantities(0) && first.names_quantities(1)
        || first.columns().skip(2).any(|column| first.names_quantities(column));
    let is_usual = if is_delimited { cells.iter().any(is_usual_name) } else { cells.iter().all(is_usual_name) };
    let has_header = is_placeholder || !first.recurs() && (names_quantities || is_usual);
    if has_header {
        lines.notice(line, &format!("took {text} as the header, not as an edge (`--header` settles it)"));
    } else if (is_delimited || first.row.text.contains('\t')) && !first.recurs() {
        lines.notice(line, &format!("took {text} as an edge, not as a header (`--header` settles it)"));
    }
    has_header
}
