//! Recognising an adjacency matrix by its first rows, and finding which of its sides name the vertices.
//!
//! A damaged cell or row does not hide a matrix, so that it is refused there rather than read as an edge list.

use hashbrown::HashSet;

use crate::formats::ReadOptions;
use crate::formats::rows::{SAMPLE_ROWS, SampleRow, counts_rows, placeholder_prefix};
use crate::formats::spelling::{is_float, is_number};

/// The rows that a title above a matrix may have.
const TITLE_ROWS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum MatrixCell {
    Zero,
    One,
    Weight,
}

impl MatrixCell {
    #[inline]
    pub fn of(cell: &str) -> Option<MatrixCell> {
        match cell {
            "0" | "" | "0.0" | "-" | "." | "FALSE" | "False" | "false" => Some(MatrixCell::Zero),
            // A missing or an infinite length is no edge either.
            "NA" | "NaN" | "nan" | "Inf" | "inf" => Some(MatrixCell::Zero),
            "1" | "TRUE" | "True" | "true" | "x" | "X" => Some(MatrixCell::One),
            _ if is_float(cell) || is_number(cell) => Some(match cell.replace(',', ".").parse::<f64>() {
                Ok(0.0) => MatrixCell::Zero,
                // `1,000` and `1.000` may be a thousand.
                Ok(1.0) if cell.len() != 5 => MatrixCell::One,
                _ => MatrixCell::Weight,
            }),
            _ => None,
        }
    }
}

/// The entries of some rows, after any label.
struct MatrixCells(Vec<Vec<MatrixCell>>);

impl MatrixCells {
    /// Rows that are wider than a weighted edge may have one cell that is no entry.
    fn of(rows: &[SampleRow], start: usize, size: usize) -> Option<Self> {
        let mut spare = (size > 3).then_some(MatrixCell::Zero);
        let of_row = |SampleRow { cells, .. }: &SampleRow| -> Option<Vec<MatrixCell>> {
            let fits = (cells.extent()..=cells.width()).contains(&(start + size));
            let entries = cells.iter().skip(start).take(size).map(|cell| MatrixCell::of(cell).or_else(|| spare.take()));
            fits.then(|| entries.collect())?
        };
        rows.iter().map(of_row).collect::<Option<_>>().map(MatrixCells)
    }

    fn are_binary(&self) -> bool {
        self.0.iter().flatten().all(|&entry| entry != MatrixCell::Weight)
    }

    /// Are there as many rows as columns, as far as a sample shows, and values that no list of edges would have?
    fn are_square(&self, size: usize) -> bool {
        let has_no_loops = self.0.iter().zip(0..).all(|(row, column)| row.get(column) == Some(&MatrixCell::Zero));
        // The other columns of an edge list may be mostly zeros too, but not its ends.
        let zeros =
            self.0.iter().flat_map(|row| row.iter().take(2)).filter(|&&entry| entry == MatrixCell::Zero).count();
        (self.0.len() == size || size + TITLE_ROWS + 1 >= SAMPLE_ROWS && self.0.len() < size)
            && (self.are_binary() || has_no_loops || size > 3 && zeros > self.0.len())
    }
}

/// The sides of a matrix that name its vertices.
#[derive(Clone, Copy)]
pub struct MatrixLabels {
    pub above: bool,
    pub left: bool,
    /// The rows are named as the columns are. Otherwise the two may be the sides of a bipartite graph.
    pub has_same_sides: bool,
}

impl MatrixLabels {
    fn new(above: bool, left: bool) -> Self {
        MatrixLabels { above, left, has_same_sides: false }
    }

    /// The number of rows in any title, and the labels of the matrix that the rows after it are, if they are one.
    pub fn find(rows: &[SampleRow], options: &ReadOptions) -> Option<(usize, Self)> {
        let is_title = |row: &&SampleRow| options.skip.is_none() && MatrixCell::of(row.cells.get(0)).is_none();
        let titles = rows.iter().take(TITLE_ROWS).take_while(is_title).count();
        let is_below_title = |start: usize| rows[..start].iter().all(|title| title.filled() < rows[start].filled());
        let mut starts = (0..=titles).filter(|&start| start + 1 < rows.len() && is_below_title(start));
        starts.find_map(|start| Some((start, MatrixLabels::of(&rows[start..], options)?)))
    }

    fn of(rows: &[SampleRow], options: &ReadOptions) -> Option<Self> {
        let (first, below) = rows.split_first()?;
        let width = below.first()?.cells.width();
        let is_matrix = |rows, start, size: usize| {
            size > 2 && MatrixCells::of(rows, start, size).is_some_and(|entries| entries.are_square(size))
        };
        let [may_have_header, may_lack_header] = [false, true].map(|other| options.header != Some(other));
        let row_names = rows.iter().map(|row| row.cells.get(0)).filter(|name| MatrixCell::of(name).is_none());
        if may_have_header && let Some(labels) = MatrixLabels::of_both_sides(rows) {
            Some(labels)
        } else if may_lack_header
            && (is_matrix(rows, 0, first.cells.width()) || is_matrix(rows, 0, first.cells.extent()))
        {
            Some(MatrixLabels::new(false, false))
        } else if may_lack_header && distinct(row_names) == rows.len() && is_matrix(rows, 1, width - 1) {
            Some(MatrixLabels::new(false, true))
        } else {
            let is_header = may_have_header && distinct(first.cells.iter().filter(|name| !name.is_empty())) == width;
            (is_header && is_matrix(below, 0, width)).then(|| MatrixLabels::new(true, false))
        }
    }

    fn of_both_sides(rows: &[SampleRow]) -> Option<Self> {
        let (corner, below, labels) = (rows[0].cells.get(0), &rows[1..], MatrixLabels::new(true, true));
        let names = labels.names(rows);
        let known: HashSet<String> = names.iter().map(|name| name.to_lowercase()).collect();
        let is_row = |row: &&SampleRow| {
            let entries = row.cells.iter().skip(1).filter(|cell| MatrixCell::of(cell).is_some()).count();
            known.contains(&row.cells.get(0).to_lowercase()) && 2 * entries > names.len()
        };
        let named = distinct(below.iter().filter(is_row).map(|row| row.cells.get(0)));
        let has_same_sides = known.len() == names.len() && named > 1 && 2 * named > below.len();
        let entries = MatrixCells::of(below, 1, names.len());
        // Among numbers, the first row may be an edge, or number the columns of an edge list as pandas does.
        let is_plain = !names.iter().all(|name| is_float(name)) && !is_float(corner)
            || corner.is_empty() && !counts_rows(below, 0) && named == below.len() && named == names.len()
            || entries.as_ref().is_some_and(|it| it.are_square(names.len())) && (names.len() > 2 || corner.is_empty());
        let is_bipartite =
            corner.is_empty() && names.len() > 1 && !counts_rows(below, 0) && entries.is_some_and(|it| it.are_binary());
        (has_same_sides && is_plain || is_bipartite).then_some(MatrixLabels { has_same_sides, ..labels })
    }

    /// The labels of a file that is known to be a matrix, though its shape does not show it.
    pub fn assume(rows: &[SampleRow], options: &ReadOptions) -> Self {
        let is_word =
            |row: usize, column| rows.get(row).is_some_and(|row| MatrixCell::of(row.cells.get(column)).is_none());
        let is_cornered = rows.len() > 1 && rows[0].cells.get(0).is_empty();
        let above = options.header.unwrap_or(is_cornered || is_word(0, 1));
        MatrixLabels::new(above, above && is_cornered || is_word(usize::from(above), 0))
    }

    /// The names of the columns. R and Python may leave out the cell in the corner.
    pub fn names(self, rows: &[SampleRow]) -> Vec<&str> {
        let (header, below) = (&rows[0].cells, &rows[1..]);
        let lacks_corner = below.first().is_some_and(|row| row.cells.width() == header.width() + 1);
        let start = usize::from(self.left && !lacks_corner);
        // R calls a column `V1` or `X1` where it calls the row `1`.
        let prefix = placeholder_prefix(header, start).filter(|_| self.left && counts_rows(below, 0)).unwrap_or("");
        (start..header.extent()).map(|column| &header.get(column)[prefix.len()..]).collect()
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> usize {
    names.collect::<HashSet<_>>().len()
}
