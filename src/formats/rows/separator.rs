//! Finding the separator of a delimited file.

use super::reader::{Dialect, RowSyntax};
use super::sample::{Sample, SampleRow};
use crate::Result;
use crate::formats::Lines;

/// The separators that are recognised. One that is seldom part of a name comes before one that often is.
const SEPARATORS: [char; 4] = ['\t', '|', ';', ','];

/// The separator of a line such as `sep=;`, which a spreadsheet may have quoted or padded.
pub fn declared_separator(line: &str) -> Option<char> {
    let line = line.trim_start_matches('"');
    let mut rest = line.get(..4).filter(|start| start.eq_ignore_ascii_case("sep=")).map(|_| line[4..].chars())?;
    rest.next()
        .filter(|&separator| !separator.is_alphanumeric() && rest.all(|c| c == separator || c == '"' || c == ' '))
}

/// The separators that `line` has outside quotes.
pub fn separators_in(line: &str) -> impl Iterator<Item = char> {
    let outside = move || line.trim().split('"').step_by(2);
    SEPARATORS.into_iter().filter(move |&separator| outside().any(|part| part.contains(separator)))
}

/// Do the rows have this separator only between quotes, and another outside them?
fn is_only_quoted(separator: char, rows: &[SampleRow]) -> bool {
    let lacks = |row: &SampleRow| {
        row.line == row.last_line
            && row.text.matches('"').count().is_multiple_of(2)
            && separators_in(&row.text).all(|found| found != separator)
    };
    rows.iter().all(lacks)
        && rows.iter().any(|row| row.text.contains(separator) && separators_in(&row.text).count() > 0)
}

/// The first separator that splits all rows evenly, or else the one that splits most, or else a comma. It
/// stands in for the dialect of `syntax`.
pub fn find_separator(lines: &mut Lines, from: u64, syntax: RowSyntax) -> Result<char> {
    let (mut best, mut even) = ((0, ','), None);
    for separator in SEPARATORS {
        let sample = Sample::take(lines, from, RowSyntax { dialect: Dialect::Delimited(separator), ..syntax })?;
        match even {
            _ if is_only_quoted(separator, &sample.rows) => {}
            None if sample.is_even() => even = Some(separator),
            Some(taken) if sample.is_even() => {
                let message = format!("took {taken:?} as the separator, not {separator:?} (`--separator` settles it)");
                lines.notice(sample.rows[0].line, &message);
                break;
            }
            _ if sample.support() > best.0 => best = (sample.support(), separator),
            _ => {}
        }
    }
    if even.is_none() && best.0 == 0 {
        // R's `write.table` puts a space between cells, and the names of the columns in quotes.
        let sample = Sample::take(lines, from, RowSyntax { dialect: Dialect::Delimited(' '), ..syntax })?;
        let is_header = |row: &SampleRow| row.text.starts_with('"') && row.text.contains("\" \"");
        if !sample.is_broken && sample.rows.first().is_some_and(is_header) {
            return Ok(' ');
        }
    }
    Ok(even.unwrap_or(best.1))
}
