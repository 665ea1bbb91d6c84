//! Adjacency matrices in rows and columns. Each cell that is not zero is an edge from its row to its column.

use hashbrown::HashSet;

use super::matrix_shape::{MatrixCell, MatrixLabels};
use crate::error::counted;
use crate::formats::graph::sink::GraphSink;
use crate::formats::graph::weights::Weights;
use crate::formats::rows::{FileHead, RowReader};
use crate::formats::{Lines, ReadOptions, malformed};
use crate::store::Element;
use crate::{Error, Result, Value};

const OTHER_FORMAT: &str = "if this is no adjacency matrix, `--graph-format` names its format";

fn row_vertex(sink: &mut GraphSink<'_>, row: &RowReader<'_>, options: &ReadOptions) -> Result<Element> {
    if options.is_null(row.cell(0)) {
        Err(row.expected("the name of a vertex"))
    } else {
        sink.vertex(row.cell(0).into())
    }
}

pub fn read(
    sink: &mut GraphSink<'_>,
    lines: &mut Lines,
    head: &FileHead,
    labels: MatrixLabels,
    is_undirected: bool,
    options: &ReadOptions,
) -> Result<()> {
    let Some(first) = head.rows.first() else { return head.body(lines, false, options)?.advance().map(drop) };
    let columns: Vec<Element> = if labels.above {
        let names = labels.names(&head.rows);
        if names.iter().collect::<HashSet<_>>().len() < names.len() || names.iter().any(|name| options.is_null(name)) {
            let error = malformed("each column of a matrix needs a name of its own").with_hint(OTHER_FORMAT);
            return Err(error.in_place(lines.place(first.line)));
        }
        names.into_iter().map(|name| sink.vertex(name.into())).collect::<Result<_>>()?
    } else if labels.left {
        // The columns are in the order of the rows, so those are read twice.
        lines.peek(|lines| {
            let (mut rows, mut vertices) = (head.every_row(lines, false)?, Vec::new());
            while rows.advance()? {
                vertices.push(row_vertex(sink, &rows, options)?);
            }
            Ok::<_, Error>(vertices)
        })?
    } else {
        lines.notice(first.line, "the matrix names no vertices, so they are called 1, 2, …");
        // A separator at the end of every row starts no column, unless the number of rows calls for one.
        let size = head.width(false).max(head.rows.len().min(first.cells.width()));
        (1..=size as u64).map(|number| sink.vertex(Value::from(number))).collect::<Result<_>>()?
    };
    let (start, mut weights, mut count) = (usize::from(labels.left), Weights::default(), 0);
    let known = labels.has_same_sides.then(|| HashSet::<Element>::from_iter(columns.iter().copied()));
    let mut rows = head.every_row(lines, labels.above)?;
    while rows.advance()? {
        if !(rows.cells.extent()..=rows.cells.width()).contains(&(start + columns.len())) {
            return Err(rows
                .expected(&format!("a row of {}", counted(columns.len(), "number")))
                .with_hint(OTHER_FORMAT));
        }
        let from = match columns.get(count) {
            _ if labels.left => row_vertex(sink, &rows, options)?,
            Some(&vertex) => vertex,
            None => return Err(rows.expected(&format!("the end after {count} rows")).with_hint(OTHER_FORMAT)),
        };
        if known.as_ref().is_some_and(|known| !known.contains(&from)) {
            return Err(rows.expected("a row that is named as one of the columns is").with_hint(OTHER_FORMAT));
        }
        count += 1;
        for (cell, &to) in rows.cells.iter().skip(start).zip(&columns) {
            let weight = match MatrixCell::of(cell) {
                _ if options.is_null(cell) => continue,
                Some(MatrixCell::Zero) => continue,
                Some(MatrixCell::One) => None,
                Some(MatrixCell::Weight) => Some(cell),
                None => return Err(rows.expected("numbers").with_hint(OTHER_FORMAT)),
            };
            weights.add_edge(sink, [from, to], is_undirected, weight, options).map_err(|error| rows.blame(error))?;
        }
    }
    rows.finish();
    if !labels.left && count < columns.len() {
        let message = format!("the matrix has {} and {}", counted(count, "row"), counted(columns.len(), "column"));
        return Err(malformed(message).with_hint(OTHER_FORMAT));
    }
    Ok(())
}
