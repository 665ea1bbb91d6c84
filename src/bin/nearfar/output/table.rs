//! Rows in aligned columns, for people.

use std::io::{self, Write};

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::cells::Cells;
use super::stdout::Output;
use crate::terminal::{FAINT, STRONG, visible};

/// The widths of a table are those of its first rows, so that the rest can be streamed.
const MEASURED_ROWS: usize = 1000;

const GAP: usize = 2;

pub fn write<R: Cells>(out: &mut Output, header: &[String], rows: impl Iterator<Item = R>) -> io::Result<()> {
    let mut rows = rows.map(|row| row.cells().map(|value| visible(&value.text()).into_owned()).collect());
    let first: Vec<Vec<String>> = rows.by_ref().take(MEASURED_ROWS).collect();
    let columns = first.first().map_or(header.len(), Vec::len);
    if columns == 0 {
        return writeln!(out, "{}", if first.is_empty() { "(no answers)" } else { "true" });
    }
    let header = Vec::from_iter(header.iter().map(|name| visible(name).into_owned()));
    let widest =
        |column| first.iter().chain([&header]).filter_map(|row| row.get(column)).map(|it: &String| it.width()).max();
    let widths: Vec<usize> = (0..columns).map(|column| widest(column).unwrap_or(0)).collect();
    let mut line = |style: Style, row: &[String]| {
        let padded =
            |(cell, width): (&String, &usize)| cell.clone() + &" ".repeat(width.saturating_sub(cell.width()) + GAP);
        out.styled(style, row.iter().zip(&widths).map(padded).collect::<String>().trim_end())?;
        writeln!(out)
    };
    if !header.is_empty() {
        line(STRONG, &header)?;
        line(FAINT, &Vec::from_iter(widths.iter().map(|&width| "-".repeat(width))))?;
    }
    first.into_iter().chain(rows).try_for_each(|row| line(Style::new(), &row))
}
