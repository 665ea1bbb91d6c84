//! The reader of CSV, TSV and other delimited tables.

use super::widening::{TableHead, WideningSink};
use crate::Result;
use crate::database::Bulk;
use crate::formats::rows::{
    self, Dialect, FileHead, HeaderCandidate, NullMarkers, SampleRow, WidthCheck, is_usual_name,
};
use crate::formats::spelling::{DecimalMark, is_float, only_mark, point_may_group};
use crate::formats::{Lines, ReadOptions, excerpt, malformed, or_in_place};

pub fn read(bulk: &mut Bulk<'_>, name: &str, mut lines: Lines, options: &ReadOptions) -> Result<Vec<String>> {
    lines.skip_to(options.first_line())?;
    let head = FileHead::of_table(&mut lines, options)?;
    let Some(first) = head.first() else {
        // If the first row is malformed, this says how.
        head.body(&mut lines, false, options)?.advance()?;
        return Err(malformed("the file is empty, so it has no header").in_place(lines.name()));
    };
    let has_header = options.header.unwrap_or_else(|| judge_header(&head.rows, first, name, &mut lines));
    let (header, line) = (has_header.then_some(&first.row.cells), first.row.line);
    let mut widths = WidthCheck::new(&head, has_header, options);
    if widths.filled == 1 && options.separator.is_none() && is_spaced(&head.rows) {
        lines.notice(line, "took each line as one cell, spaces and all (`--separator space` splits it)");
    }
    let mut sink = WideningSink::new(bulk, &mut lines, TableHead { name, header, line, options }, &widths)?;
    let mut markers = NullMarkers::new(widths.most);

    let mut rows = head.body(&mut lines, has_header, options)?;
    let (mut watch_total, mut watch_points) = (true, options.decimal.is_none() && suggests_decimal_comma(&head));
    while rows.advance()? {
        widths.check(&rows)?;
        if watch_total && rows.cell(0).eq_ignore_ascii_case("total") {
            watch_total = false;
            rows.notice("this row looks like a total, and was taken as a fact");
        }
        sink.start_row(bulk, &mut rows).map_err(|error| or_in_place(error, &rows.lines.place(rows.first_line)))?;
        for place in 0..sink.kept.len() {
            let column = sink.kept[place];
            if watch_points && point_may_group(rows.cell(column)) {
                watch_points = false;
                let cell = excerpt(rows.cell(column));
                rows.notice(&format!(
                    "took the point in {cell} as decimal, not for thousands (`--decimal` settles it)"
                ));
            }
            let cell = rows.cell(column);
            if !options.is_null(cell) {
                markers.see(column, cell, rows.first_line);
            }
            options.with_value(cell, |value| sink.push(value)).map_err(|error| rows.blame(error))?;
        }
    }
    let end = rows.lines.place(rows.first_line);
    rows.finish();
    widths.finish(&mut lines)?;
    sink.finish(bulk, &mut lines).map_err(|error| or_in_place(error, &end))?;
    markers.finish(&mut lines, |column| match header.map_or("", |header| header.get(column)) {
        "" => format!("in column {}", column + 1),
        heading => format!("in the column {}", excerpt(heading)),
    });
    Ok(lines.into_notices())
}

/// Says whether the first row is a header, with a notice unless that is plain.
fn judge_header(rows: &[SampleRow], first: HeaderCandidate<'_>, name: &str, lines: &mut Lines) -> bool {
    let (row, text) = (first.row, excerpt(&first.row.text));
    let is_named = row.cells.iter().any(|cell| is_usual_name(cell) || cell.eq_ignore_ascii_case(name));
    let is_named = is_named && !first.recurs();
    let is_numbered = rows::has_placeholder_header(rows);
    let has_header =
        is_numbered || first.names_any_quantities() || !first.has_value() || is_named && first.is_all_words();
    let stands_out = first.names_any_quantities() || first.stands_out();
    let is_plain = is_named
        || stands_out && row.filled() > 1 && !first.may_be_fact()
        || rows.len() == 1 && (row.filled() > 1 || row.text.len() == 1);
    let is_title = match HeaderCandidate::of(&rows[1..]) {
        Some(next) if row.filled() == 1 => next.row.follows_gap && !first.names_any_quantities(),
        next => next.is_some_and(|next| next.header_signs() > 1),
    };
    if !has_header {
        lines.notice(row.line, &format!("took {text} as a fact, not as a header (`--header` settles it)"));
    } else if is_title && !is_named {
        lines.notice(
            row.line,
            &format!("took {text} as the header, though it looks like a title (`--skip` settles it)"),
        );
    } else if !is_plain || first.has_value() {
        lines.notice(row.line, &format!("took {text} as the header, not as a fact (`--header` settles it)"));
    }
    has_header
}

/// Do the first rows have a decimal comma, or else semicolons between their cells and no sure decimal point?
fn suggests_decimal_comma(head: &FileHead) -> bool {
    let has = |mark| head.rows.iter().flat_map(|row| row.cells.iter()).any(|cell| only_mark(cell) == Some(mark));
    has(DecimalMark::Comma) || head.dialect() == Dialect::Delimited(';') && !has(DecimalMark::Point)
}

/// Do the rows after the first hold several numbers with spaces between?
fn is_spaced(rows: &[SampleRow]) -> bool {
    let has_numbers = |row: &SampleRow| row.text.split(' ').filter(|word| is_float(word)).nth(1).is_some();
    rows.len() > 1 && rows[1..].iter().all(has_numbers)
}
