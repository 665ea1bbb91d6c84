//! Noticing texts such as `\N`, `NULL` and `NA`, which other programs write for a missing value and which load as text.

use super::candidate::is_quantity;
use crate::error::counted;
use crate::formats::{Lines, excerpt};
use crate::value::{is_code, marker_scope};

/// So many other values of a column decide whether a marker is out of place in it.
const SAMPLE_VALUES: u8 = 32;

#[derive(Clone, Default)]
struct ColumnSummary {
    /// The first marker of each scope, with its line.
    markers: [Option<(u64, String)>; 3],
    /// Of the other values: how many were looked at, and how many of those are codes and quantities.
    values: u8,
    codes: u8,
    quantities: u8,
}

impl ColumnSummary {
    fn suspect(&self) -> Option<&(u64, String)> {
        let applies = [true, self.codes < self.values, self.values > 0 && self.quantities == self.values];
        self.markers.iter().zip(applies).filter(|(_, applies)| *applies).filter_map(|(marker, _)| marker.as_ref()).min()
    }
}

/// Watches the cells of some columns, at the cost of a comparison or two for each.
pub struct NullMarkers(Vec<ColumnSummary>);

impl NullMarkers {
    pub fn new(columns: usize) -> Self {
        NullMarkers(vec![ColumnSummary::default(); columns])
    }

    /// Looks at a cell that was loaded as a value.
    #[inline]
    pub fn see(&mut self, column: usize, cell: &str, line: u64) {
        let summary = &mut self.0[column];
        if let Some(scope) = marker_scope(cell) {
            summary.markers[scope as usize].get_or_insert_with(|| (line, cell.to_owned()));
        } else if summary.values < SAMPLE_VALUES {
            summary.values += 1;
            summary.codes += u8::from(is_code(cell));
            summary.quantities += u8::from(is_quantity(cell));
        }
    }

    /// Gives one notice, for the first marker. `place` says in words where a column is.
    pub fn finish(self, lines: &mut Lines, place: impl Fn(usize) -> String) {
        let suspects = Vec::from_iter(self.0.iter().zip(0..).filter_map(|(it, column)| Some((it.suspect()?, column))));
        let Some(&((line, marker), column)) = suspects.iter().min_by_key(|((line, _), _)| *line) else { return };
        let others = match suspects.len() - 1 {
            0 => String::new(),
            count => format!(", and so were such markers in {}", counted(count, "other column")),
        };
        let remedy = format!("`--null '{marker}'` reads it as null");
        lines.notice(*line, &format!("{} {} was loaded as text{others} ({remedy})", excerpt(marker), place(column)));
    }
}
