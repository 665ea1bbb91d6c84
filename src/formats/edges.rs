//! Edge lists: the two ends of an edge in each row, and any other columns ignored.

use super::cells::is_number;
use super::graph::Graph;
use super::header::end_columns;
use super::lines::excerpt;
use super::options::{Loaded, ReadOptions};
use super::pace::is_problem_line;
use super::records::Records;
use super::table::check_width;
use crate::error::Result;
use crate::{Transaction, Value};

pub fn read(
    tx: &mut Transaction<'_>,
    graph: Graph,
    mut rows: Records,
    options: &ReadOptions,
    loaded: &mut Loaded,
) -> Result<()> {
    if !rows.advance()? {
        return Ok(());
    }
    let named = end_columns(&rows).filter(|_| options.header != Some(false));
    let has_header = options.header.unwrap_or(named.is_some());
    // The first row is in doubt if it was neither declared nor recognised, and could be a title or a header.
    let in_doubt = options.header.is_none() && !has_header && !has_numeric_ends(&rows);
    if in_doubt && rows.is_delimited() {
        let error = rows.malformed(format!("cannot tell whether {} is a header or an edge", excerpt(rows.line())));
        return Err(error.with_hint("call the ends `source` and `target`, or give `--header yes` or `--header no`"));
    }
    let mut doubtful_place = in_doubt.then(|| rows.place());
    let (columns, width) = (named.unwrap_or([0, 1]), rows.width());
    let mut watch_extras = !rows.is_delimited();

    let mut more = !has_header || rows.advance()?;
    while more {
        let ends = ends(&rows, columns, width)?;
        if watch_extras && (rows.width() != width || !has_header && has_extra_name(&rows)) {
            watch_extras = false;
            let message = format!("took {} as one edge, and ignored its other columns", excerpt(rows.line()));
            loaded.notice(&rows.place(), &message);
        }
        add_edge(tx, graph, ends).map_err(|error| rows.blame(error))?;
        more = rows.advance()?;
        if let Some(place) = doubtful_place.take().filter(|_| more && has_numeric_ends(&rows)) {
            loaded.notice(&place, "took this row as an edge, not as a header (`--header` settles it)");
        }
    }
    Ok(())
}

fn has_numeric_ends(row: &Records) -> bool {
    is_number(row.cell(0)) && is_number(row.cell(1))
}

/// A third column that is no weight and no NetworkX dictionary may be the rest of a name.
fn has_extra_name(row: &Records) -> bool {
    row.cell(2).starts_with(char::is_alphabetic)
}

fn ends(row: &Records, columns: [usize; 2], width: usize) -> Result<[Value<'_>; 2]> {
    let ends = columns.map(|column| row.cell(column));
    if ends.contains(&"") {
        return Err(row.malformed(format!("expected the two ends of an edge, found {}", excerpt(row.line()))));
    }
    if row.is_delimited() {
        check_width(row, width)?;
    } else if ends[0] == "p" && is_problem_line(row.line()) {
        let error = row.malformed("found the `p` line of a PACE or DIMACS file in an edge list");
        return Err(error.with_hint("a PACE file that starts with comments needs a name that ends in `.gr`"));
    } else if ends[0].ends_with([',', ';', '|']) {
        let message =
            format!("expected white space between the ends as in the first row, found {}", excerpt(row.line()));
        return Err(row.malformed(message));
    }
    Ok(ends.map(Value::from))
}

fn add_edge(tx: &mut Transaction<'_>, graph: Graph, ends: [Value<'_>; 2]) -> Result<()> {
    for end in ends {
        tx.insert(graph.vertex, [end])?;
    }
    tx.insert(graph.edge, ends).map(drop)
}
