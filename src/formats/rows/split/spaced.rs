//! Rows with white space between their cells.

use std::borrow::Cow;

use super::cells::{RowCells, misquoted};
use crate::Result;
use crate::formats::spelling::is_float;

/// Splits a line of an edge list at white space. Without `has_quotes`, a quote is a character like any other.
#[inline]
pub fn split_spaced(line: &str, has_quotes: bool, cells: &mut RowCells) -> Result<()> {
    if cells.split_plain(line, None) {
        return Ok(());
    }
    // Between tabs a name may hold spaces, but `1 2<tab>0.5` is an edge and its weight.
    let tabs_only = line
        .trim()
        .split_once('\t')
        .is_some_and(|(first, _)| !first.contains(' ') || !first.split_ascii_whitespace().all(is_float));
    // With tabs only, an empty cell keeps its place: otherwise a weight would pass for a missing end.
    let is_padding = |c: char| c.is_whitespace() && !(tabs_only && c == '\t');
    let (mut rest, mut has_quotes) = (line.trim_end().trim_start_matches(is_padding), has_quotes);
    while !rest.is_empty() && (cells.width() == 0 || !rest.starts_with("# ")) {
        let quoted = rest.strip_prefix('"').filter(|_| has_quotes).map(|inside| quoted_cell(inside, tabs_only));
        let (cell, after) = match quoted {
            Some(Some(quoted)) => quoted,
            // Only the ends of an edge have to be well formed, and between tabs a quote may be a part of a name.
            Some(None) if cells.width() < 2 && !tabs_only => return Err(misquoted()),
            _ => {
                // A search for the closing quote that has failed is not made again, so the time stays linear.
                has_quotes &= quoted.is_none();
                let end = rest.bytes().position(|byte| byte == b'\t' || byte == b' ' && !tabs_only);
                let (cell, after) = rest.split_at(end.unwrap_or(rest.len()));
                (cell.trim_end().into(), after)
            }
        };
        cells.push(&cell);
        let after = after.trim_start_matches(is_padding);
        rest = after.strip_prefix('\t').unwrap_or(after).trim_start_matches(is_padding);
    }
    Ok(())
}

/// The cell that `inside` starts with, after its opening quote, and the text after its closing one. A quote in the cell
/// is written twice, or after a backslash as R does it.
fn quoted_cell(inside: &str, tabs_only: bool) -> Option<(Cow<'_, str>, &str)> {
    let is_end = |after: &str| match after.trim_start_matches(' ') {
        next if tabs_only => next.is_empty() || next.starts_with(['\t', '"']) && !after.starts_with('"'),
        _ => after.chars().next().is_none_or(char::is_whitespace),
    };
    let (mut cell, mut rest) = (Cow::Borrowed(""), inside);
    loop {
        let (part, after) = rest.split_once('"')?;
        let is_escaped =
            part.ends_with('\\') && (!is_end(after) || after.trim_start().find('"').is_some_and(|at| at > 0));
        if !is_escaped && is_end(after) {
            return Some((cell + part, after));
        }
        let (part, after) =
            if is_escaped { (&part[..part.len() - 1], after) } else { (part, after.strip_prefix('"')?) };
        (cell, rest) = (cell + part + "\"", after);
    }
}
