//! Edge lists: the two ends of an edge in each row, and any other columns ignored.

use super::edge_checks::EndRange;
use super::edge_columns::{EdgeColumns, LISTS_HINT};
use super::id_spaces::{self, SharedIds};
use super::top_comments::TopComments;
use crate::Value;
use crate::error::{Result, counted};
use crate::formats::graph::sink::{EdgeQueue, GraphSink};
use crate::formats::rows::{FileHead, NullMarkers, WidthCheck};
use crate::formats::{Lines, ReadOptions, excerpt};

pub fn read(
    sink: &mut GraphSink<'_>,
    lines: &mut Lines,
    head: &FileHead,
    top: &TopComments,
    options: &ReadOptions,
) -> Result<()> {
    // If the first row is malformed, advancing to it says how.
    let Some(first) = head.first() else { return head.body(lines, false, options)?.advance().map(drop) };
    let line = first.row.line;
    let columns = EdgeColumns::new(head, first, lines, options).map_err(|error| error.in_place(lines.place(line)))?;
    sink.has_picked_ends = options.ends.is_some() && head.width(columns.has_header) > 2;
    let header = columns.has_header.then_some(&first.row.cells);
    let mut shared_ids = header.and_then(|header| SharedIds::new(header, columns.ends, options));
    let prefixes = columns.ends.map(|end| id_spaces::prefix(header.map_or("", |header| header.get(end)), options));
    let prefixes = Some(prefixes).filter(|prefixes| prefixes.iter().any(|prefix| !prefix.is_empty()));
    let (mut widths, mut markers) = (WidthCheck::new(head, columns.has_header, options), NullMarkers::new(1));
    let mut rows = head.body(lines, columns.has_header, options)?;
    let (mut watch_extras, mut watch_nulls) = (!rows.is_delimited(), true);
    let (mut range, mut queue) = (EndRange::default(), EdgeQueue::default());
    while rows.advance()? {
        if rows.is_delimited() {
            widths
                .check(&rows)
                .map_err(|error| if columns.has_header { error } else { error.with_hint(LISTS_HINT) })?;
        } else if watch_extras && columns.has_odd_extras(&rows) {
            watch_extras = false;
            let row = excerpt(rows.line());
            rows.notice(&format!("took {row} as one edge, and ignored its other columns ({LISTS_HINT})"));
        }
        let ends = columns.ends(&rows)?.map(|end| if options.is_null(end) { "" } else { end });
        if let Some(shared_ids) = &mut shared_ids {
            shared_ids.see(sink, &rows, ends)?;
        }
        let qualified = prefixes.as_ref().map(|prefixes| [0, 1].map(|side| [&prefixes[side], ends[side]].concat()));
        let mut value = |side: usize| {
            let value = match &qualified {
                _ if ends[side].is_empty() => return Value::NULL,
                Some(names) => Value::from(&names[side][..]),
                None => Value::from(ends[side]),
            };
            markers.see(0, ends[side], rows.first_line);
            value
        };
        let [from, to] = [value(0), value(1)];
        range.see([from, to]);
        let is_undirected = top.is_undirected
            || columns.kind.is_some_and(|column| rows.cell(column).eq_ignore_ascii_case("undirected"));
        queue.push([from, to], is_undirected, sink).map_err(|error| rows.blame(error))?;
        if (from.is_null() || to.is_null()) && std::mem::take(&mut watch_nulls) {
            rows.notice("left out this edge and any other with a null end, and kept the other end as a vertex");
        }
    }
    queue.flush(sink)?;
    let is_delimited = rows.is_delimited() || first.row.text.contains('\t');
    rows.finish();
    widths.finish(lines)?;
    markers.finish(lines, |_| "at the end of an edge".to_owned());
    shared_ids.into_iter().for_each(|shared_ids| shared_ids.finish(lines));
    if let Some(sizes) = top.sizes.as_ref().filter(|sizes| !sizes.admit(sink.vertices(), range.rows)) {
        let found = counted(range.rows as usize, "edge");
        lines.notice(sizes.line, &format!("the file has {found}, but declares {}", sizes.edges));
    }
    if let Some(line) = top.mentions_undirected.filter(|_| !sink.is_symmetric) {
        lines.notice(line, "took each edge in one direction, though this says `undirected` (`--graph` takes both)");
    }
    if let Some(doubt) =
        range.doubt(first.row, is_delimited).filter(|_| options.header.is_none() && !columns.has_header)
    {
        lines.notice(line, &format!("took this row as an edge, though it may {doubt} (`--header` settles it)"));
    }
    Ok(())
}
