//! Signs that a file which loads as an edge list is something else, or only a part of one.

use hashbrown::HashSet;

use super::adjacency_list::may_be_lists;
use crate::Value;
use crate::formats::rows::{SAMPLE_ROWS, SampleRow, counts_rows, placeholder_prefix};
use crate::formats::spelling::is_float;

const ARROWS: [&str; 9] = ["->", "-->", "--", "-", "=>", "<-", "<->", "→", "—"];

/// What the first rows are if they are no edges in their first two columns, and what to do about it.
pub fn other_reading(rows: &[SampleRow]) -> Option<&'static str> {
    let width = rows.first()?.cells.extent();
    let all = |test: fn(&SampleRow) -> bool| rows.iter().all(test);
    let is_square = width > 2 && rows.len() == width || width > SAMPLE_ROWS;
    Some(if all(|row| ARROWS.contains(&row.cells.get(1)) && row.filled() > 2) {
        "the second looks like an arrow (`--ends 1,3` settles it)"
    } else if all(|row| row.text.starts_with(['<', '_']) && row.text.ends_with('.') && row.filled() > 2) {
        "the rows look like RDF triples (`--ends 1,3` takes subject and object)"
    } else if all(|row| row.cells.get(0).ends_with(':') || row.cells.get(1) == ":") || are_even_lists(rows) {
        "the rows look like adjacency lists (`--graph-format adjacency` reads those; `--ends 1,2` says that they are edges)"
    } else if all(|row| row.cells.get(1).starts_with(['[', '{']))
        && !all(|row| row.cells.get(0).starts_with(['[', '{']))
        || has_packed_lists(rows)
    {
        "the second looks like a list of neighbours (write one edge a row; `--ends 1,2` says that they are edges)"
    } else if rows.len() > 1 && rows.iter().all(|row| is_lettered(row) || row.cells.get(0) == "t") {
        "each row starts with a letter, as in DIMACS (that needs its `p` line; `--ends 2,3` skips the letter)"
    } else if all(|row| row.cells.get(0).starts_with(['(', '[']) && !row.cells.get(0).contains([')', ']'])) {
        "that splits a pair of brackets (put each name in double quotes, or give `--separator`)"
    } else if is_square && all(|row| row.cells.iter().all(|cell| matches!(cell, "" | "0" | "1" | "0.0" | "1.0")))
        || width > 3
            && (width - 1..=width).contains(&rows.len())
            && rows.iter().all(|row| row.cells.iter().skip(1).filter(|cell| is_float(cell)).count() + 1 == width)
    {
        "the rows look like an adjacency matrix (`--graph-format matrix` reads one; `--ends 1,2` says that they are edges)"
    } else if has_numbered_rows(rows) {
        "the first counts the rows (`--ends 2,3` skips an index, and `--graph-format adjacency` reads lists of neighbours)"
    } else {
        return None;
    })
}

/// Does some second cell list several vertices that start other rows, as in `a,"b,c"`?
fn has_packed_lists(rows: &[SampleRow]) -> bool {
    let heads: HashSet<&str> = rows.iter().map(|row| row.cells.get(0)).collect();
    let is_list = |cell: &str| {
        let mut names = cell.split([',', ';', '|']).map(str::trim);
        !heads.contains(cell)
            && names.clone().nth(1).is_some()
            && names.any(|name| !name.is_empty() && heads.contains(name))
    };
    heads.len() == rows.len() && rows.iter().any(|row| is_list(row.cells.get(1)))
}

fn is_lettered(row: &SampleRow) -> bool {
    matches!(row.cells.get(0), "e" | "v" | "n" | "E" | "V") && is_float(row.cells.get(1)) && row.filled() > 2
        || row.cells.get(0) == "a" && row.filled() > 3 && row.cells.iter().skip(1).all(is_float)
}

/// Could the rows be adjacency lists whose lengths do not show it? Among numbers, a third column is more often a weight,
/// so each neighbour must then list the vertex in turn.
fn are_even_lists(rows: &[SampleRow]) -> bool {
    let list_of = |vertex: &str| rows.iter().find(|row| row.cells.get(0) == vertex);
    let is_mutual = |row: &SampleRow| {
        let lists_back =
            |other: &SampleRow| other.line != row.line && other.cells.iter().any(|it| it == row.cells.get(0));
        row.cells.iter().skip(1).take(SAMPLE_ROWS).filter_map(list_of).all(lists_back)
    };
    let has_pair = rows.iter().any(|row| list_of(row.cells.get(2)).is_some());
    let is_vertex =
        |cell: &str| cell.is_empty() || list_of(cell).is_some() || rows.iter().any(|row| row.cells.get(1) == cell);
    let are_words =
        |row: &SampleRow| row.cells.iter().skip(2).take(SAMPLE_ROWS).all(|it| !is_float(it) && is_vertex(it));
    let is_padded =
        |row: &SampleRow| row.cells.extent() < row.cells.width() && row.cells.extent() != rows[0].cells.extent();
    rows.len() > 2
        && may_be_lists(rows)
        && (has_pair && rows.iter().all(is_mutual) || rows.iter().all(are_words) || rows.iter().any(is_padded))
}

/// Does the first column count rows of whole numbers that are no weighted path?
pub fn has_numbered_rows(rows: &[SampleRow]) -> bool {
    let number = |row: &SampleRow, column| row.cells.get(column).parse::<i64>().ok();
    let steps =
        rows.iter().filter(|row| number(row, 1).zip(number(row, 0)).is_some_and(|(to, from)| to.abs_diff(from) == 1));
    rows.len() > 2
        && counts_rows(rows, 0)
        && rows.iter().all(|row| number(row, 1).is_some() && number(row, 2).is_some())
        && rows.iter().any(|row| number(row, 2) != number(&rows[0], 2))
        && steps.count() + 1 < rows.len()
}

/// Does the first column count the rows, before two columns of names that have some in common?
pub fn has_unnamed_index(rows: &[SampleRow]) -> bool {
    let names = |column| rows.iter().map(|row| row.cells.get(column)).collect::<HashSet<_>>();
    let (sources, targets) = (names(1), names(2));
    rows.len() > 1
        && counts_rows(rows, 0)
        && sources.union(&targets).all(|name| !name.is_empty() && !is_float(name))
        && !sources.is_disjoint(&targets)
}

/// The ends of the edges so far, as far as they show that the first row was none.
pub struct EndRange {
    pub rows: u64,
    /// Any text is above all numbers.
    highest: i64,
    lowest_after_first: i64,
}

impl Default for EndRange {
    fn default() -> Self {
        EndRange { rows: 0, highest: 0, lowest_after_first: i64::MAX }
    }
}

impl EndRange {
    #[inline]
    pub fn see(&mut self, ends: [Value<'_>; 2]) {
        let [from, to] = ends.map(|end| end.as_i64());
        self.highest = self.highest.max(from.max(to).unwrap_or(i64::MAX));
        if self.rows > 0 {
            self.lowest_after_first = self.lowest_after_first.min(from.unwrap_or(i64::MAX)).min(to.unwrap_or(i64::MAX));
        }
        self.rows += 1;
    }

    /// What else the first row may do: be `VERTICES EDGES`, or be the `0,1` of pandas above ends that are never 0 or 1.
    pub fn doubt(&self, first: &SampleRow, is_delimited: bool) -> Option<&'static str> {
        let [Ok(vertices), Ok(edges)] = [0, 1].map(|column| first.cells.get(column).parse::<i64>()) else {
            return None;
        };
        if edges > 2 && edges as u64 + 1 == self.rows && self.highest == vertices.max(edges) {
            return Some("count vertices and edges");
        }
        let is_numbered = is_delimited && vertices == 0 && placeholder_prefix(&first.cells, 0).is_some();
        (is_numbered && self.rows > 1 && (self.lowest_after_first > 1 || first.cells.extent() > 3))
            .then_some("number the columns")
    }
}
