//! Choosing what the rows of a graph file are: edges, lists of neighbours, the rows of a matrix, or nodes.

use super::adjacency_list::{self, ListStyle};
use super::matrix_shape::MatrixLabels;
use super::top_comments::TopComments;
use super::{adjacency_matrix, edge_list, property_graph};
use crate::Result;
use crate::formats::graph::sink::GraphSink;
use crate::formats::rows::{Comments, Dialect, FileHead, end_columns};
use crate::formats::{Lines, ReadOptions};

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Edges,
    Lists,
    Matrix,
}

/// With no `layout` it is found, with a notice unless the rows are edges. With no `dialect`, the file is delimited and
/// its separator is found.
pub fn read(
    sink: &mut GraphSink<'_>,
    lines: &mut Lines,
    layout: Option<Layout>,
    dialect: Option<Dialect>,
    comments: Comments,
    options: &ReadOptions,
) -> Result<()> {
    let top = lines.peek(|lines| TopComments::read(lines, comments))?;
    let may_be = |wanted| layout.is_none_or(|layout| layout == wanted);
    let tell = |lines: &mut Lines, what: &str| {
        if layout.is_none() {
            lines.notice_file(&format!("took the rows as {what}, not as edges (`--graph-format` settles it)"));
        }
    };
    if may_be(Layout::Lists)
        && options.separator.is_none()
        && let Some(mark) = lines.peek(|lines| adjacency_list::find_mark(lines, comments, layout.is_some()))
    {
        tell(lines, "adjacency lists");
        return adjacency_list::read_marked(sink, lines, mark, comments, top.is_undirected, options);
    }
    let mut head = FileHead::of_graph(lines, dialect, comments, options)?;
    let names_ends = head.rows.iter().take(4).any(|row| end_columns(&row.cells).is_some());
    let (is_open, is_matrix) = (layout.is_none() && !names_ends, layout == Some(Layout::Matrix));
    let found = (is_open || is_matrix).then(|| MatrixLabels::find(&head.rows, options)).flatten();
    if let Some((title, labels)) = found.or_else(|| is_matrix.then(|| (0, MatrixLabels::assume(&head.rows, options)))) {
        tell(lines, "an adjacency matrix");
        if title > 0 {
            head.rows.drain(..title);
            lines.notice(head.rows[0].line, "skipped the title above this row (`--skip` settles it)");
        }
        return adjacency_matrix::read(sink, lines, &head, labels, top.is_undirected, options);
    }
    let style = ListStyle::of(&head.rows);
    let is_networkx_list = top.is_from_networkx && adjacency_list::has_distinct_heads(&head.rows);
    let are_lists = || is_networkx_list || style == ListStyle::Counted || adjacency_list::is_likely(&head.rows);
    if layout == Some(Layout::Lists) || is_open && options.header != Some(true) && are_lists() {
        tell(lines, "adjacency lists");
        return adjacency_list::read(sink, lines, &head, style, top.is_undirected, options);
    }
    head.find_edges(lines, options)?;
    match property_graph::Columns::find(&head, options) {
        Some(columns) => property_graph::read(sink, lines, &head, &columns, options),
        None => edge_list::read(sink, lines, &head, &top, options),
    }
}
