//! Adjacency matrices in rows and columns. Each cell that is not zero is an edge from its row to its column.

use hashbrown::HashSet;

use crate::error::counted;
use crate::formats::graph::sink::GraphSink;
use crate::formats::graph::weights::Weights;
use crate::formats::rows::{FileHead, RowCells, RowReader, SAMPLE_ROWS, SampleRow, counts_rows, placeholder_prefix};
use crate::formats::spelling::{is_float, is_number};
use crate::formats::{Lines, ReadOptions, malformed};
use crate::store::Element;
use crate::{Error, Result, Value};

const OTHER_FORMAT: &str = "if this is no adjacency matrix, `--graph-format` names its format";

/// The sides of a matrix that name its vertices.
#[derive(Clone, Copy)]
pub struct MatrixLabels {
    above: bool,
    left: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Entry {
    Zero,
    One,
    Weight,
}

impl Entry {
    #[inline]
    fn of(cell: &str) -> Option<Entry> {
        match cell {
            "0" | "" | "0.0" | "-" | "." | "FALSE" | "False" | "false" | "NA" | "NaN" | "nan" | "Inf" | "inf" => {
                Some(Entry::Zero)
            }
            "1" | "TRUE" | "True" | "true" | "x" | "X" => Some(Entry::One),
            _ if is_float(cell) || is_number(cell) => Some(match cell.replace(',', ".").parse::<f64>() {
                Ok(0.0) => Entry::Zero,
                // `1,000` and `1.000` may be a thousand.
                Ok(1.0) if cell.len() != 5 => Entry::One,
                _ => Entry::Weight,
            }),
            _ => None,
        }
    }
}

/// The entries of some rows, after any label.
struct Entries(Vec<Vec<Entry>>);

impl Entries {
    fn of(rows: &[SampleRow], start: usize, size: usize) -> Option<Self> {
        let of_row = |SampleRow { cells, .. }: &SampleRow| -> Option<Vec<Entry>> {
            let fits = (cells.extent()..=cells.width()).contains(&(start + size));
            fits.then(|| cells.iter().skip(start).take(size).map(Entry::of).collect())?
        };
        rows.iter().map(of_row).collect::<Option<_>>().map(Entries)
    }

    fn are_binary(&self) -> bool {
        self.0.iter().flatten().all(|&entry| entry != Entry::Weight)
    }

    /// Are there as many rows as columns, as far as a sample shows, and values that no list of edges would have?
    fn are_square(&self, size: usize) -> bool {
        let has_no_loops = self.0.iter().zip(0..).all(|(row, column)| row.get(column) == Some(&Entry::Zero));
        // The other columns of an edge list may be mostly zeros too, but not its ends.
        let zeros = self.0.iter().flat_map(|row| row.iter().take(2)).filter(|&&entry| entry == Entry::Zero).count();
        (self.0.len() == size || size >= SAMPLE_ROWS - 1 && self.0.len() < size)
            && (self.are_binary() || has_no_loops || size > 3 && zeros > self.0.len())
    }
}

impl MatrixLabels {
    const BOTH: Self = MatrixLabels { above: true, left: true };

    /// The labels of the matrix that the first rows are, if they are one.
    pub fn find(head: &FileHead, options: &ReadOptions) -> Option<Self> {
        let (first, below) = head.rows.split_first()?;
        let width = below.first()?.cells.width();
        let is_matrix = |rows, start, size: usize| {
            size > 2 && Entries::of(rows, start, size).is_some_and(|entries| entries.are_square(size))
        };
        let are_distinct = |names: &mut dyn Iterator<Item = &str>, count| names.collect::<HashSet<_>>().len() == count;
        let [may_have_header, may_lack_header] = [false, true].map(|other| options.header != Some(other));
        let (above, left) = if may_have_header && MatrixLabels::has_both(head) {
            (true, true)
        } else if may_lack_header
            && [first.cells.width(), first.cells.extent()].iter().any(|&it| is_matrix(&head.rows, 0, it))
        {
            (false, false)
        } else if may_lack_header
            && head.rows.iter().all(|row| Entry::of(row.cells.get(0)).is_none())
            && are_distinct(&mut head.rows.iter().map(|row| row.cells.get(0)), head.rows.len())
            && is_matrix(&head.rows, 1, width - 1)
        {
            (false, true)
        } else if may_have_header
            && are_distinct(&mut first.cells.iter().filter(|name| !name.is_empty()), width)
            && is_matrix(below, 0, width)
        {
            (true, false)
        } else {
            return None;
        };
        Some(MatrixLabels { above, left })
    }

    /// Are the first rows those of a matrix with names along both sides?
    fn has_both(head: &FileHead) -> bool {
        let (corner, below, names) = (head.rows[0].cells.get(0), &head.rows[1..], MatrixLabels::BOTH.names(head));
        let distinct: HashSet<&str> = names.iter().copied().collect();
        let Some(entries) = Entries::of(below, 1, names.len()).filter(|_| distinct.len() == names.len()) else {
            return false;
        };
        let sides: HashSet<&str> = below.iter().map(|row| row.cells.get(0)).collect();
        let has_same_sides = below.len() > 1 && sides.len() == below.len() && sides.is_subset(&distinct);
        // Among numbers, the first row may be an edge, or number the columns of an edge list as pandas does.
        let is_plain = !names.iter().all(|name| is_float(name))
            || corner.is_empty() && !counts_rows(below, 0)
            || entries.are_square(names.len()) && (names.len() > 2 || corner.is_empty());
        // Rows and columns that are different things are the two sides of a bipartite graph.
        let is_bipartite = corner.is_empty() && names.len() > 1 && entries.are_binary() && !counts_rows(below, 0);
        has_same_sides && is_plain || is_bipartite
    }

    /// The labels of a file that is known to be a matrix.
    pub fn given(head: &FileHead, options: &ReadOptions) -> Self {
        let is_word =
            |row: usize, column| head.rows.get(row).is_some_and(|row| Entry::of(row.cells.get(column)).is_none());
        MatrixLabels::find(head, options).unwrap_or_else(|| {
            let is_cornered = head.rows.first().is_some_and(|row| row.cells.get(0).is_empty()) && head.rows.len() > 1;
            let above = options.header.unwrap_or(is_cornered || is_word(0, 1));
            MatrixLabels { above, left: above && is_cornered || is_word(usize::from(above), 0) }
        })
    }

    /// The names of the columns. R and Python may leave out the cell in the corner.
    fn names(self, head: &FileHead) -> Vec<&str> {
        let (header, below): (&RowCells, _) = (&head.rows[0].cells, &head.rows[1..]);
        let lacks_corner = below.first().is_some_and(|row| row.cells.width() == header.width() + 1);
        let start = usize::from(self.left && !lacks_corner);
        // R calls a column `V1` or `X1` where it calls the row `1`.
        let prefix = placeholder_prefix(header, start).filter(|_| self.left && counts_rows(below, 0)).unwrap_or("");
        (start..header.extent()).map(|column| &header.get(column)[prefix.len()..]).collect()
    }
}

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
        let names = labels.names(head);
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
        count += 1;
        for (cell, &to) in rows.cells.iter().skip(start).zip(&columns) {
            let weight = match Entry::of(cell) {
                _ if options.is_null(cell) => continue,
                Some(Entry::Zero) => continue,
                Some(Entry::One) => None,
                Some(Entry::Weight) => Some(cell),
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
