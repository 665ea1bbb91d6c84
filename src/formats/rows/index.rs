//! What pandas, R and Spark add to a table: columns that number or name its rows, and names for columns that had none.

use super::candidate::HeaderCandidate;
use super::is_usual_name;
use super::reader::Dialect;
use super::sample::SampleRow;
use super::split::RowCells;
use crate::formats::spelling::is_float;

/// What programs put before the number of a column that has no name.
const PLACEHOLDERS: [&str; 8] = ["", "v", "x", "var", "_c", "col", "column", "column_"];

/// Does this column of the rows count them, from 0 or from 1?
pub fn counts_rows(rows: &[SampleRow], column: usize) -> bool {
    let counts_from = |start: usize| rows.iter().zip(start..).all(|(row, it)| row.cells.get(column).parse() == Ok(it));
    !rows.is_empty() && (counts_from(0) || counts_from(1))
}

/// How many columns at the start of the first row, if it is a header, are headed as an index is.
pub fn index_columns(rows: &[SampleRow]) -> usize {
    let Some((header, below)) = rows.split_first() else { return 0 };
    let is_index = |(column, cell): &(usize, &str)| match *cell {
        "" => *column == 0 && below.iter().all(|row| !row.cells.get(0).is_empty()),
        "X" if header.cells.get(column + 1) == "Y" => false,
        "X" | "index" | "level_0" | "rowid" | "rowname" => counts_rows(below, *column),
        other => other.starts_with("Unnamed: 0") || other == "...1",
    };
    header.cells.iter().enumerate().take_while(is_index).count()
}

/// The prefix with which the cells from `start` on number their columns: none for `0,1,2`, and `V` for `V1,V2`.
pub fn placeholder_prefix(cells: &RowCells, start: usize) -> Option<&str> {
    let prefix = cells.get(start).strip_suffix(['0', '1'])?;
    let first = usize::from(cells.get(start).ends_with('1'));
    let is_numbered =
        |column: usize| cells.get(column).strip_prefix(prefix) == Some(&(column - start + first).to_string());
    let is_known = PLACEHOLDERS.iter().any(|known| known.eq_ignore_ascii_case(prefix));
    (is_known && cells.extent() > start + 1 && (start..cells.extent()).all(is_numbered)).then_some(prefix)
}

/// Is the first row made of numbers for columns that had no names, and unlike the rows below it?
pub fn has_placeholder_header(rows: &[SampleRow]) -> bool {
    let (Some(first), start) = (HeaderCandidate::of(rows), index_columns(rows)) else { return false };
    let Some(prefix) = placeholder_prefix(&first.row.cells, start) else { return false };
    let is_alike = |cell: &str| cell.strip_prefix(prefix).is_some_and(is_float);
    // `1,2` is a row like any other, since nothing numbers its columns from 1 with no prefix.
    let is_from_zero = first.row.cells.get(start) == "0";
    let is_unlike = |column| first.all_below(column, |cell| !is_alike(cell));
    // `v1,v2` is an edge if one of the two comes again.
    let is_unique = |name: &str| first.columns().all(|column| first.all_below(column, |cell| cell != name));
    let may_be_header = if prefix.is_empty() { is_from_zero } else { first.row.cells.iter().all(is_unique) };
    start > 0 || may_be_header && first.columns().any(is_unlike)
}

/// Does the header lack a cell for the names of the rows, as R's `write.table` leaves it?
pub fn lacks_index_heading(rows: &[SampleRow], dialect: Dialect) -> bool {
    let [header, below @ ..] = rows else { return false };
    let is_quoted = |row: &SampleRow| row.text.starts_with('"') || row.line < row.last_line;
    let is_header = |cell: &str| !cell.is_empty() && !is_float(cell);
    let is_numbered = header.cells.get(0) == "0" && placeholder_prefix(&header.cells, 0).is_some();
    if below.is_empty() || below.iter().any(|row| row.cells.width() != header.cells.width() + 1) {
        return false;
    }
    // A separator at the end of each row adds a cell too, and so does a weight that the header does not name.
    let fills_last = below.iter().any(|row| row.cells.extent() == row.cells.width());
    let has_names = |row: &SampleRow| !is_float(row.cells.get(1)) && !is_float(row.cells.get(2));
    let names_ends = header.cells.width() == 2 && header.cells.iter().all(is_usual_name);
    let is_unquoted_index = counts_rows(below, 0)
        && match dialect {
            Dialect::Spaced => is_numbered || below.iter().all(has_names),
            // The extra cell may be the rest of a number with a decimal comma.
            Dialect::Delimited(separator) => separator != ',' && (!names_ends || below.iter().all(has_names)),
        };
    let is_weighted_edge =
        |row: &SampleRow| row.cells.width() == 3 && row.text.matches('"').count() == 4 && !row.text.ends_with('"');
    let is_quoted_index = rows.iter().all(is_quoted)
        && (!below.iter().all(is_weighted_edge)
            || !names_ends && (counts_rows(below, 0) || dialect != Dialect::Spaced))
        && below.iter().enumerate().all(|(at, row)| below[..at].iter().all(|it| it.cells.get(0) != row.cells.get(0)));
    fills_last && (is_numbered || header.cells.iter().all(is_header)) && (is_quoted_index || is_unquoted_index)
}
