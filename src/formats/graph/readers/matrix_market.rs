//! Matrix Market: the matrix is that of adjacency, and each entry is an edge from its row to its column.

use crate::Result;
use crate::formats::Lines;
use crate::formats::graph::numbered::{DeclaredCount, LineScanner, NumberedVertices};
use crate::formats::graph::sink::GraphSink;
use crate::formats::rows::is_comment;

/// What the first line declares.
struct Banner {
    is_dense: bool,
    /// A symmetric matrix has only its lower triangle written, which starts this many rows below the diagonal.
    triangle: Option<u64>,
    /// How many numbers the value of an entry has at least.
    numbers: usize,
}

/// The rest of a line that starts with `%%MatrixMarket`.
pub fn after_banner(line: &str) -> Option<&str> {
    let (start, rest) = line.trim_start().strip_prefix('%')?.trim_start_matches(['%', ' ']).split_at_checked(12)?;
    start.eq_ignore_ascii_case("MatrixMarket").then_some(rest)
}

impl Banner {
    fn parse(rest: &str) -> Option<Self> {
        let lower = rest.to_lowercase();
        let ["matrix", storage @ ("coordinate" | "array"), field, symmetry] =
            Vec::from_iter(LineScanner::new(&lower))[..]
        else {
            return None;
        };
        let numbers = match field {
            "pattern" if storage == "coordinate" => 0,
            "real" | "double" | "integer" | "unsigned-integer" => 1,
            "complex" => 2,
            _ => return None,
        };
        let triangle = match symmetry {
            "general" => None,
            "symmetric" | "hermitian" => Some(0),
            "skew-symmetric" => Some(1),
            _ => return None,
        };
        Some(Banner { is_dense: storage == "array", triangle, numbers })
    }

    fn read(lines: &mut Lines) -> Result<Self> {
        let found = lines.advance_past(|line| is_comment(line) && after_banner(line).is_none())?;
        if let Some(rest) = after_banner(lines.line()) {
            let example = "a banner such as `%%MatrixMarket matrix coordinate real general`";
            return Banner::parse(rest).ok_or_else(|| lines.expected(example));
        }
        if found {
            lines.hold();
        }
        lines.notice_file("there is no `%%MatrixMarket` line, so the matrix was taken as sparse and general");
        Ok(Banner { is_dense: false, triangle: None, numbers: 0 })
    }

    /// Reads the rest of an entry, and says whether it is other than zero.
    #[inline]
    fn value(&self, lines: &Lines, words: LineScanner<'_>) -> Result<bool> {
        let (mut count, mut is_nonzero) = (0, false);
        for word in words {
            // Fortran writes `1.5D+00`.
            let number = word.parse::<f64>().or_else(|_| word.replace(['d', 'D'], "e").parse());
            (count, is_nonzero) = (count + 1, number.map_err(|_| lines.expected("numbers"))? != 0.0 || is_nonzero);
        }
        if count < self.numbers { Err(lines.expected("an entry with its value")) } else { Ok(is_nonzero) }
    }
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines) -> Result<()> {
    let banner = Banner::read(lines)?;
    let is_mirrored = banner.triangle.is_some();
    lines.advance_past(is_comment)?;
    let (rows, columns, entries) = match LineScanner::new(lines.line()).numbers().as_deref() {
        Some(&[rows, columns]) if banner.is_dense => (rows, columns, None),
        Some(&[rows, columns, entries]) if !banner.is_dense => (rows, columns, Some(entries)),
        _ => return Err(lines.expected(if banner.is_dense { "`ROWS COLUMNS`" } else { "`ROWS COLUMNS ENTRIES`" })),
    };
    let vertices = match rows == columns {
        true => NumberedVertices::declare(sink, lines, rows)?,
        false if is_mirrored => return Err(lines.expected("a square matrix, since it is symmetric")),
        false => NumberedVertices::bipartite(sink, lines, Some([rows, columns]))?,
    };
    let dense_entries = banner.triangle.map_or(rows * columns, |gap| rows.saturating_sub(gap) * (rows + 1 - gap) / 2);
    let first_row = |column| banner.triangle.map_or(1, |gap| column + gap);
    let entries = DeclaredCount::new(lines, entries.unwrap_or(dense_entries), "value");
    // A dense matrix is written column by column.
    let mut cells = (1..=columns).flat_map(|column| (first_row(column)..=rows).map(move |row| [row, column]));
    let mut found = 0;
    while lines.advance_past(is_comment)? {
        let mut words = LineScanner::new(lines.line());
        found += 1;
        if !banner.is_dense {
            let ends = vertices.read_ends(sink, lines, &mut words)?;
            banner.value(lines, words)?;
            sink.edge(ends, is_mirrored)?;
        } else if let (Some([row, column]), true) = (cells.next(), banner.value(lines, words)?) {
            let ends = [vertices.vertex(sink, 0, row)?, vertices.vertex(sink, 1, column)?];
            sink.edge(ends, is_mirrored)?;
        }
    }
    entries.check(lines, found)
}
